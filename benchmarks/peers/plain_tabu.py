"""The paper's tabu search as one would first compile it: every move is valued by scoring the whole plan again."""

import math
import time
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.cases import Case
from benchmarks.peers.process import Places
from benchmarks.runs import Answer, Contender, Run
from fas_solvers import Plan, Problem
from fas_solvers.problem import FloatArray, IntArray


class _Cell(NamedTuple):
    feeder_slots: IntArray
    travel: FloatArray
    work: FloatArray
    demand: FloatArray
    first_sequence: IntArray
    """[product + 1]"""
    first_step: IntArray
    """[sequence + 1]"""
    step_part: IntArray


def solve(case: Case, contender: Contender, seed: int, places: Places) -> Answer:
    problem, cell = case.problem, _flatten(case.problem)
    stations = np.arange(problem.part_count) % problem.station_count
    chosen, loads = np.zeros(problem.product_count, np.int64), np.zeros(problem.station_count)
    free_from = np.zeros(problem.part_count, np.int64)
    _best_move(cell, stations, free_from < 0, chosen, loads)  # compiles, before the clock starts
    draw, tenure = np.random.default_rng(seed), max(2, math.isqrt(problem.part_count))
    began, iterations = time.monotonic(), 0
    best, history = stations.copy(), [(0.0, _score(cell, stations, chosen, loads))]
    while time.monotonic() - began < contender.seconds:
        part, station, load = _best_move(cell, stations, free_from <= iterations, chosen, loads)
        iterations += 1
        if part >= 0:
            stations[part], free_from[part] = station, iterations + draw.integers(tenure, 2 * tenure)
        if load < history[-1][1]:
            best = stations.copy()
            history.append((time.monotonic() - began, load))
    run = Run(history[-1][1], seconds=time.monotonic() - began, iterations=iterations, history=history)
    _score(cell, best, chosen, loads)
    order = [rows[row] for rows, row in zip(problem.sequences, chosen - cell.first_sequence[:-1], strict=True)]
    return Answer(run, Plan(best, np.concatenate(order)))


def _flatten(problem: Problem) -> _Cell:
    sequences = [row for rows in problem.sequences for row in rows]
    return _Cell(
        problem.feeder_slots,
        problem.travel,
        problem.work,
        problem.demand,
        np.cumsum([0, *map(len, problem.sequences)]),
        np.cumsum([0, *map(len, sequences)]),
        problem.operation_part[np.concatenate(sequences)],
    )


@numba.njit
def _best_move(cell, stations, movable, chosen, loads):
    used = np.bincount(stations, minlength=len(loads))
    best = (-1, -1, np.inf)
    for part in np.flatnonzero(movable):
        origin = stations[part]
        for station in range(len(loads)):
            if station != origin and used[station] < cell.feeder_slots[station]:
                stations[part] = station
                load = _score(cell, stations, chosen, loads)
                if load < best[2]:
                    best = (part, station, load)
        stations[part] = origin
    return best


@numba.njit
def _score(cell, stations, chosen, loads):
    """The max load, with each product on its shortest sequence."""
    _, travel, work, demand, first_sequence, first_step, step_part = cell
    loads[:] = 0
    for part, station in enumerate(stations):
        loads[station] += work[part, station]
    for product in range(len(demand)):
        shortest = np.inf
        for sequence in range(first_sequence[product], first_sequence[product + 1]):
            length = 0.0
            for step in range(first_step[sequence], first_step[sequence + 1] - 1):
                length += travel[stations[step_part[step]], stations[step_part[step + 1]]]
            if length < shortest:
                shortest, chosen[product] = length, sequence
        for step in range(first_step[chosen[product]], first_step[chosen[product] + 1] - 1):
            origin = stations[step_part[step]]
            loads[origin] += demand[product] * travel[origin, stations[step_part[step + 1]]]
    return loads.max()
