"""The process that runs HiGHS: `python -m fas_solvers.programme.engine SOCKET`. It ends when its owner does."""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from multiprocessing.connection import Connection
from queue import SimpleQueue

import highspy
import numpy as np
from highspy.highs import HighsCallbackEvent
from numpy.typing import ArrayLike

from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.problem import Plan
from fas_solvers.programme.model import Model
from fas_solvers.programme.process import News, Task

_Status = highspy.HighsModelStatus
_LARGEST_OPTION = 2**31 - 1
_NEWS_INTERVAL = 0.05
_ORDERLY_ENDS = (_Status.kOptimal, _Status.kInterrupt, _Status.kSolutionLimit)


class _Run:
    def __init__(self, task: Task, owner: Connection, stop: threading.Event) -> None:
        self._task, self._owner, self._stop = task, owner, stop
        self._model = Model(task.problem, task.floor, task.ceiling)
        self._next_news = 0.0

    def solve(self) -> News:
        """Run HiGHS on the task, and return its final news."""
        highs = self._load()
        highs.cbMipImprovingSolution.subscribe(self._on_plan)
        highs.cbMipInterrupt.subscribe(self._on_progress)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        highspy.Highs.resetGlobalScheduler(True)  # the next task may ask for another number of threads
        nodes = max(1, info.mip_node_count)
        if status == _Status.kInfeasible:
            # With a plan in hand this can only be a numerical slip, and proves nothing.
            return News(nodes, math.inf if self._task.plan is None else 0.0, last=True)
        if status not in _ORDERLY_ENDS:
            return News(nodes, last=True, error=f'HiGHS ended with "{highs.modelStatusToString(status)}"')
        solution = highs.getSolution()
        plan = self._sound_plan(solution.col_value) if solution.value_valid else None
        if status == _Status.kSolutionLimit:
            nodes = max(nodes, int(min(self._task.nodes, _LARGEST_OPTION)))
        return News(nodes, self._model.bound(info.mip_dual_bound), plan, last=True)

    def _load(self) -> highspy.Highs:
        task, highs = self._task, highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, bool | int | float | str] = {
            "output_flag": False,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-6 if self._model.whole else 1e-7,
            "mip_max_nodes": int(min(task.nodes, _LARGEST_OPTION)),
            "random_seed": task.seed % _LARGEST_OPTION,
            "threads": task.threads,
            # The relaxation is weak and stays so: effort on each node buys less than more nodes do.
            "mip_pscost_minreliable": 0,
            "mip_allow_cut_separation_at_nodes": False,
        }
        for name, value in options.items():
            _require(highs.setOptionValue(name, value), f"the option {name}")
        _require(highs.passModel(_as_lp(self._model)), "the model")
        if task.plan is not None:
            columns, values = self._model.binaries(task.plan)
            _require(highs.setSolution(len(columns), columns.astype(np.int32), values), "the starting plan")
        return highs

    def _on_plan(self, event: HighsCallbackEvent) -> None:
        self._owner.send(News(event.data_out.mip_node_count, plan=self._sound_plan(event.data_out.mip_solution)))

    def _on_progress(self, event: HighsCallbackEvent) -> None:
        event.interrupt(self._stop.is_set())
        if (now := time.monotonic()) >= self._next_news:
            self._next_news = now + _NEWS_INTERVAL
            self._owner.send(News(event.data_out.mip_node_count, self._model.bound(event.data_out.mip_dual_bound)))

    def _sound_plan(self, values: ArrayLike) -> Plan | None:
        """The plan that these values state, if it keeps the rules.

        Within its tolerances, HiGHS may accept one that does not.
        """
        plan = self._model.plan(np.asarray(values, dtype=np.float64))
        return None if evaluate(self._task.problem, plan).broken_rules else plan


def _as_lp(model: Model) -> highspy.HighsLp:
    matrix, lp = model.matrix, highspy.HighsLp()
    lp.num_col_, lp.num_row_ = matrix.column_count, matrix.row_count
    lp.col_cost_ = np.eye(1, matrix.column_count).ravel()
    lp.col_lower_, lp.col_upper_, whole = matrix.column_bounds()
    lp.row_lower_, lp.row_upper_ = matrix.row_bounds()
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[is_whole] for is_whole in whole.tolist()]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (part.tolist() for part in matrix.by_column())
    return lp


def _require(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")


def _listen(owner: Connection, tasks: SimpleQueue[tuple[Task, threading.Event]]) -> None:
    """Receive the owner's messages. Each is a task, or None to stop the last one."""
    stop = threading.Event()
    try:
        while True:
            if (task := owner.recv()) is None:
                stop.set()
            else:
                tasks.put((task, stop := threading.Event()))
    finally:
        os._exit(0)  # HiGHS may be deep in a step that nothing else would end


def _serve(owner: Connection) -> None:
    tasks: SimpleQueue[tuple[Task, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(owner, tasks), daemon=True).start()
    owner.send(News(last=True))  # ready
    while True:
        task, stop = tasks.get()
        try:
            news = _Run(task, owner, stop).solve()
        except Exception as error:
            news = News(last=True, error=f"{type(error).__name__}: {error}")
        owner.send(news)


if __name__ == "__main__":
    try:
        _serve(Connection(int(sys.argv[1])))
    except ConnectionError:
        os._exit(0)
