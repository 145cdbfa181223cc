"""What a suite works with: the cases and seeds that were asked for, and checked runs."""

import fnmatch
import sys
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks import cases, generate, ours
from benchmarks.cases import Case
from benchmarks.checking import check_answer
from benchmarks.generate import Json
from benchmarks.journal import Journal
from benchmarks.peers import PEERS
from benchmarks.peers.process import Places
from benchmarks.runs import Contender, Run


@dataclass(frozen=True)
class Bench:
    journal: Journal
    places: Places
    seeds: int = 3
    peer_seeds: int = 1
    """For CP-SAT and HiGHS, whose runs are long. At 0 they are left out."""
    peer_sample: int = 30
    patterns: tuple[str, ...] = ("*",)
    fresh: tuple[int, ...] = ()
    time_scale: float = 1.0

    @property
    def data(self) -> Path:
        return self.places.require_data()

    def chosen(self, candidates: Iterable[Case]) -> list[Case]:
        return [case for case in candidates if self.wants(case.name)]

    def wants(self, name: str) -> bool:
        return any(fnmatch.fnmatchcase(name, pattern) for pattern in self.patterns)

    def generated_cells(self, fewest_parts: int = 0, most_parts: int = sys.maxsize) -> list[Case]:
        """The generated examples, or fresh cells of their kinds."""
        kinds = [name for name, kind in generate.KINDS.items() if fewest_parts <= kind.parts <= most_parts]
        wanted = list(filter(self.wants, kinds))
        return [cases.fresh(kind, seed) for seed in self.fresh for kind in wanted] or list(map(cases.example, wanted))

    def contender(self, solver: str, seconds: float, threads: int = 1, **parameters: int | str) -> Contender:
        return Contender(solver, seconds * self.time_scale, threads, tuple(parameters.items()))

    def runs(self, case: Case, contender: Contender, seeds: int | None = None) -> list[Run]:
        """One for each seed."""
        if contender.solver in ("CP-SAT", "HiGHS"):
            seeds = self.peer_seeds
        return [self._run(case, contender, seed) for seed in range(1, 1 + (self.seeds if seeds is None else seeds))]

    def _run(self, case: Case, contender: Contender, seed: int) -> Run:
        key, peer = f"{case.name} | {contender} | seed {seed}", PEERS.get(contender.solver)

        def measure() -> Json:
            answer = peer(case, contender, seed, self.places) if peer else ours.solve(case, contender, seed)
            check_answer(case, answer)
            print(f"{key}: {answer.run.refusal or answer.run.load} in {answer.run.seconds:.2f} s", file=sys.stderr)
            return asdict(answer.run)

        return Run(**self.journal.figures(key, measure, peer=peer is not None))
