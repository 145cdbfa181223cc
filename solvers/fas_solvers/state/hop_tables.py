"""The two parts of building a model that pass over every hop or precedence. Arrays would take many passes for each."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.problem import IntArray
from fas_solvers.problem.runs import starts_of

_WORD = 64


class Hops(Record):
    """What `_index_hops` reads and fills in. From `first_hop` on, the fields are those of the model."""

    operations: Longs
    starts: Longs
    ends: Longs
    """[sequence] Its stretch of `operations`."""
    operation_cluster: Ints
    sequence_product: Ints
    next_touch: Ints
    last_user: Ints
    """[cluster] Room to work in."""

    first_hop: Ints
    hop_from: Ints
    hop_to: Ints
    hop_sequence: Ints
    first_touch: Ints
    touches: Ints
    first_user: Ints
    users: Ints


def hop_fields(clusters: int, **sequences: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """The model's hops, touches and users. `sequences` are the fields of `Hops` up to `sequence_product`."""
    count, most = len(sequences["starts"]), int((sequences["ends"] - sequences["starts"]).sum())
    sizes = {"first_hop": count + 1, "first_touch": clusters + 1, "first_user": clusters + 1, "touches": 2 * most}
    sizes |= {"users": 2 * most} | dict.fromkeys(("hop_from", "hop_to", "hop_sequence"), most)
    fields = {name: np.zeros(size, np.int32) for name, size in sizes.items()}
    _index_hops(Hops(**sequences, **fields, next_touch=np.zeros(clusters, np.int32), last_user=np.full(clusters, -1)))
    hops = int(fields["first_hop"][-1])
    used = {"hop_from": hops, "hop_to": hops, "hop_sequence": hops, "touches": 2 * hops}
    used["users"] = int(fields["first_user"][-1])
    return {name: values[: used.get(name)] for name, values in fields.items()}


@kernel
def _index_hops(hops: Hops) -> None:
    """A counting sort: list the hops and count them for each cluster, then file each under both of its ends."""
    count = 0
    for sequence in range(len(hops.starts)):
        for entry in range(hops.starts[sequence] + 1, hops.ends[sequence]):
            origin = hops.operation_cluster[hops.operations[entry - 1]]
            target = hops.operation_cluster[hops.operations[entry]]
            if origin != target:
                hops.hop_from[count], hops.hop_to[count], hops.hop_sequence[count] = origin, target, sequence
                count += 1
                _count_end(hops, origin, hops.sequence_product[sequence])
                _count_end(hops, target, hops.sequence_product[sequence])
        hops.first_hop[sequence + 1] = count
    users = 0
    for cluster in range(len(hops.next_touch)):
        hops.next_touch[cluster], hops.last_user[cluster] = hops.first_touch[cluster], -1
        hops.first_touch[cluster + 1] += hops.first_touch[cluster]
        # Shifted by one, `first_user` serves as each cluster's next free place, and ends as the next cluster's first.
        hops.first_user[cluster + 1], users = users, users + hops.first_user[cluster + 1]
    for hop in range(count):
        _file_end(hops, hops.hop_from[hop], hop)
        _file_end(hops, hops.hop_to[hop], hop)


@helper
def _count_end(hops: Hops, cluster: int, product: int) -> None:
    hops.first_touch[cluster + 1] += 1
    hops.first_user[cluster + 1] += hops.last_user[cluster] != product
    hops.last_user[cluster] = product


@helper
def _file_end(hops: Hops, cluster: int, hop: int) -> None:
    hops.touches[hops.next_touch[cluster]] = hop
    hops.next_touch[cluster] += 1
    product = hops.sequence_product[hops.hop_sequence[hop]]
    if hops.last_user[cluster] != product:
        hops.users[hops.first_user[cluster + 1]] = hops.last_user[cluster] = product
        hops.first_user[cluster + 1] += 1


class Precedences(Record):
    first_earlier: Longs
    earlier: Longs
    """The direct predecessors of each step, the latest first."""
    farthest: Longs
    """[block of steps] The last step that directly follows one of them."""
    ancestors: Longs
    """[step] A bit for each step of the block at hand that comes before it."""
    implied: Ints
    """[entry of `earlier`] Whether that precedence follows from others."""


def without_implied(pairs: IntArray, steps: int) -> IntArray:
    """Drop each precedence that follows from others. In each pair, the first step has the lower number."""
    if not len(pairs):
        return pairs
    later, rest = np.divmod(np.sort(pairs[:, 1] * steps + (steps - 1 - pairs[:, 0])), steps)
    earlier, farthest = steps - 1 - rest, np.zeros(steps // _WORD + 1, np.int64)
    np.maximum.at(farthest, earlier // _WORD, later)
    rules = Precedences(
        first_earlier=starts_of(np.bincount(later, minlength=steps)),
        earlier=earlier,
        farthest=farthest,
        ancestors=np.zeros(steps, np.int64),
        implied=np.zeros(len(pairs), np.int32),
    )
    _mark_implied(rules)
    kept = rules.implied == 0
    return np.stack([earlier[kept], later[kept]], axis=1)


@kernel
def _mark_implied(rules: Precedences) -> None:
    """Fill in `implied`.

    It takes 64 earlier steps at a time, so that even a huge product needs only one word for each step.
    """
    for block in range(len(rules.farthest)):
        low = block * _WORD
        for step in range(low, rules.farthest[block] + 1):
            known = 0
            for link in range(rules.first_earlier[step], rules.first_earlier[step + 1]):
                before = rules.earlier[link]
                if before < low:
                    break
                bit = 1 << (before - low) if before - low < _WORD else 0
                if known & bit:
                    rules.implied[link] = 1
                known |= rules.ancestors[before] | bit
            rules.ancestors[step] = known
