"""The cells that the benchmarks run on, each with what is known of its optimum."""

import csv
import json
import math
import random
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from google.protobuf.json_format import MessageToDict, ParseDict

from benchmarks import generate
from benchmarks.generate import Json
from fas.v1.instance_pb2 import Instance
from fas_client.files import read_instance
from fas_solvers import Problem, contract

CELLS = Path(__file__).resolve().parents[1] / "examples" / "cells"


@dataclass(frozen=True)
class Case:
    name: str
    instance: Json
    best_known: float = math.inf
    """The load of a plan that is known to exist."""
    lower_bound: float = 0.0
    """A load that no plan can go below."""
    model: str = "listed"
    """Which of the models in peers/cpsat_models.py suits it."""
    reference: dict[str, str] = field(default_factory=dict)

    @cached_property
    def message(self) -> Instance:
        return ParseDict(self.instance, Instance())

    @cached_property
    def problem(self) -> Problem:
        return contract.read_instance(self.message)[0]

    @property
    def parts(self) -> int:
        return len(self.instance["parts"])


def example(name: str) -> Case:
    row = next(row for row in _reference(CELLS) if row["cell"] == name)
    best = float(row["best_known"])
    return Case(name, _read(CELLS / f"{name}.json"), best, best if row["proved"] == "yes" else 0.0, reference=row)


def fresh(kind: str, seed: int) -> Case:
    """A newly generated cell, shaped like the example of that name."""
    return Case(f"{kind}/{seed}", generate.cell(*generate.KINDS[kind], seed=seed))


def with_every_slot_full(case: Case) -> Case:
    stations = case.instance["stations"]
    even, extra = divmod(case.parts, len(stations))
    tight = [station | {"feederSlots": even + (index < extra)} for index, station in enumerate(stations)]
    return Case(f"{case.name} full", case.instance | {"stations": tight})


def with_shared_precedences(case: Case) -> Case:
    """The sequences give way to the precedences that they all keep, so each of them is still allowed."""
    products = [_by_precedence(product) for product in case.instance["products"]]
    return Case(f"{case.name} precedences", case.instance | {"products": products}, case.best_known, model="visits")


def _by_precedence(product: Json) -> Json:
    orders = [sequence["operations"] for sequence in product["sequences"]]
    earlier = {part: set.intersection(*(set(order[: order.index(part)]) for order in orders)) for part in orders[0]}
    direct = {part: parts.difference(*(earlier[other] for other in parts)) for part, parts in earlier.items()}
    operations = [operation | {"after": sorted(direct[operation["part"]])} for operation in product["operations"]]
    return {"id": product["id"], "demand": product["demand"], "operations": operations}


def lines(data: Path) -> list[Case]:
    return [
        Case(
            f"{row['file'].removesuffix('.IN2')}-{row['stations']}",
            MessageToDict(read_instance(data / "lines" / row["file"], stations=int(row["stations"]))),
            float(row["best_known"]),
            float(row["lower_bound"]),
            model="line",
        )
        for row in _reference(data / "lines")
    ]


def reversed_and_shuffled(case: Case) -> Case:
    """A line with each precedence turned round, and its tasks renamed and reordered. The optimum is the same."""
    draw = random.Random(case.name)
    (product,) = case.instance["products"]
    tasks = draw.sample(product["operations"], len(product["operations"]))
    names = {task.get("id") or task["part"]: str(number + 1) for number, task in enumerate(tasks)}
    operations = {
        old: {"part": names[old], "time": t["time"], "after": []} for old, t in zip(names, tasks, strict=True)
    }
    for old, task in zip(names, tasks, strict=True):
        for earlier in task.get("after", []):
            operations[earlier]["after"].append(names[old])
    changes = {
        "parts": [{"id": name} for name in names.values()],
        "products": [product | {"operations": list(operations.values())}],
    }
    return replace(case, name=f"{case.name} reversed", instance=case.instance | changes)


def machines(data: Path) -> list[Case]:
    folder = data / "machines"
    return [
        Case(Path(row["file"]).stem, _read(folder / row["file"]), *[float(row["optimum"])] * 2, model="machines")
        for row in _reference(folder)
    ]


def boards(data: Path) -> list[Case]:
    folder = data / "boards"
    return [
        Case(
            Path(row["file"]).stem,
            _read(folder / row["file"]),
            float(row["best_known"]),
            float(row["lower_bound"]),
            model="tours",
        )
        for row in _reference(folder)
    ]


def _read(path: Path) -> Json:
    instance: Json = json.loads(path.read_text(encoding="utf-8"))
    return instance


def _reference(folder: Path) -> list[dict[str, str]]:
    return list(csv.DictReader((folder / "reference.csv").read_text(encoding="utf-8").splitlines()))
