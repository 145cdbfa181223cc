"""The C++ annealer in the data folder's yardstick/, built for this processor."""

import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.cases import Case
from benchmarks.peers.process import Places, run_process
from benchmarks.runs import Answer, Contender, Run
from fas_solvers import Plan, Problem


def solve(case: Case, contender: Contender, seed: int, places: Places) -> Answer:
    problem, seconds = case.problem, contender.seconds
    finished = run_process([_build(places), str(seconds), str(seed)], _as_text(problem), seconds + 60)
    moves, load, *rest = map(int, finished.output.split())
    stations, choices = rest[: problem.part_count], rest[problem.part_count :]
    order = np.concatenate([rows[choice] for rows, choice in zip(problem.sequences, choices, strict=True)])
    # It gives only its last plan, so its history has one point.
    run = Run(load, seconds=seconds, iterations=moves, peak_mb=finished.peak_mb, history=[(seconds, load)])
    return Answer(run, Plan(stations, order))


@cache
def _build(places: Places) -> Path:
    source, program = places.require_data() / "yardstick" / "anneal.cpp", places.results.resolve() / "anneal"
    program.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(["g++", "-O3", "-march=native", "-ffast-math", "-o", program, source], check=True)
    return program


def _as_text(problem: Problem) -> str:
    numbers = [problem.part_count, problem.station_count, problem.product_count]
    numbers += [*problem.feeder_slots, *problem.travel.flat, *problem.work[:, 0]]
    for demand, rows in zip(problem.demand, problem.sequences, strict=True):
        numbers += [demand, *rows.shape, *problem.operation_part[rows].flat]
    return " ".join(map(str, numbers))
