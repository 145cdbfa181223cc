"""The compiled search state, for plugins. Importing this loads no numba; making a state does."""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fas_solvers import abilities
from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.interface.solver import Context, Event
from fas_solvers.messages.wording import listing
from fas_solvers.plugins.compiled import Kernels
from fas_solvers.problem import Feature, FloatArray, IntArray, Plan, Problem
from fas_solvers.problem.feeders import pieces
from fas_solvers.searches.kernels import LOCAL

_WORK_PER_CALL = 500_000
"""The work between two calls of `should_stop`. Adding up one station's load counts as about 1."""


class SearchState:
    """A plan that is changed step by step, with its figures kept up to date in compiled code.

    Each step changes the plan and gives its new `cost`. Then `keep` it, or `undo` all steps since the last `keep`.
    No step parts what must stand together, uses a station that is not allowed, or breaks an `after`. The other rules
    may be broken on the way, at a cost above that of any plan that keeps them; `report` hands on only plans that do.
    """

    prepare = Kernels((LOCAL,))
    """Give this as the `prepare` of a solver that uses the state, so that compiling is not search time."""

    def __init__(self, problem: Problem, context: Context, plan: Plan | None = None, *, stream: int = 0) -> None:
        """Start from `plan`, or else from the job's best, or else from the greedy one.

        States with different `stream`s, such as one for each thread, draw different random numbers from the seed.
        """
        if lacking := abilities.SHARED_STATE.lacks(problem):
            raise ValueError(f"SearchState does not keep {listing(sorted(lacking))}, which this cell uses")
        self.prepare(problem)
        from fas_solvers.jit.compiler import entry_point
        from fas_solvers.jit.random_numbers import new_rng
        from fas_solvers.plugins.first_plan import first_plan
        from fas_solvers.searches.local import steps, walk
        from fas_solvers.searches.reporting import Reporter
        from fas_solvers.state import model, search_state

        self._problem, self._context, self._steps, self._layouts = problem, context, steps, search_state
        self._small_step, self._close = entry_point(steps.small_step), entry_point(steps.close)
        self._cell = cell = model.finest_cell(problem)
        if not cell.model.option_count.all():
            raise ValueError("a part of this cell has no station that it may stand at, so there is no plan to change")
        self._state = search_state.new_state(cell.model, new_rng(context.seed, _checked(stream, 2**32, "stream")))
        self._walk = walk.new_walk(self._state)
        self._reporter, self._reported_load = Reporter(cell, self._state, context), math.inf
        has_spares = Feature.SPARE_FEEDERS in problem.features
        self._clusters: list[int] = (
            cell.part_cluster[pieces(problem).of_part] if has_spares else cell.part_cluster
        ).tolist()
        self._station_count, self._scale = problem.station_count, 1.0 if cell.model.counts_stations else cell.scale
        # Kernels run without the interpreter's lock, and trust that nothing else changes the state meanwhile.
        self._lock = threading.Lock()
        steps_per_cluster = len(cell.model.uses) / max(1, cell.model.clusters)
        ties_per_cluster = len(cell.model.touches) / max(1, cell.model.clusters)
        self._trials = max(1, int(_WORK_PER_CALL / (problem.station_count + ties_per_cluster + 50 * steps_per_cluster)))
        if plan is None and (plan := context.best_plan) is None:
            plan = search_state.to_plan(model.cell_of(problem), first_plan(model.cell_of(problem), context).now)
        self.restart(plan)

    @property
    def cost(self) -> float:
        """What to minimise: a smooth stand-in for `value`, plus a large penalty for each breach of a rule."""
        return self._walk.cost * self._scale

    @property
    def value(self) -> float:
        """The value of the problem's objective. For an objective that needs a schedule, it is the max load."""
        with self._lock:
            return self._steps.present_value(self._walk) * self._scale

    @property
    def loads(self) -> FloatArray:
        """[station] A copy of the loads."""
        return self._state.load[:-1] * self._cell.scale

    @property
    def stations(self) -> IntArray:
        """[part] A copy of the stations at which the feeders stand. For a part with spares, it names one of them."""
        return self._state.now.station[self._clusters].astype(np.int64)

    @property
    def is_feasible(self) -> bool:
        return self._walk.cost < self._walk.penalty

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """The broken rules, in words. This scores the whole plan, so a fast loop should ask `is_feasible`."""
        return tuple(map(str, evaluate(self._problem, self.plan()).broken_rules))

    def plan(self) -> Plan:
        with self._lock:
            return self._layouts.to_plan(self._cell, self._state.now)

    def restart(self, plan: Plan) -> None:
        """Go on from this plan. Raises ValueError if it breaks a rule that no step could have broken."""
        if not isinstance(plan, Plan):
            raise TypeError(f"a Plan is needed, not a {type(plan).__name__}")
        if broken := evaluate(_relaxed(self._problem), plan.with_schedule(None)).broken_rules:
            raise ValueError(f"a search cannot start from this plan: {broken[0]}")
        with self._lock:
            self._layouts.read_plan(self._cell, plan, self._walk.saved)
            self._close(self._walk, self._steps.RESTART)

    def move(self, part: int, station: int) -> float:
        """Move a part to a station, with all that stands together with it.

        The part is left with this one feeder. Where it is not allowed, nothing changes and the cost is infinite.
        """
        cluster, station = self._cluster(part), _checked(station, self._station_count, "station")
        with self._lock:
            return self._small_step(self._walk, self._steps.MOVE, cluster, station) * self._scale

    def swap(self, part: int, other: int) -> float:
        """Let two parts trade stations. Where either is not allowed, nothing changes and the cost is infinite."""
        cluster, other = self._cluster(part), self._cluster(other)
        with self._lock:
            return self._small_step(self._walk, self._steps.SWAP, cluster, other) * self._scale

    def random_step(self) -> float:
        """Move or swap a few related parts, change a product's sequence, or let two stations trade their feeders."""
        with self._lock:
            return self._small_step(self._walk, self._steps.RANDOM, 0, 0) * self._scale

    def reinsert(self, count: int) -> float:
        """Take out up to this many related parts, and put each back where it costs least."""
        count = min(_checked(count, 2**63, "count"), self._cell.model.clusters)
        batch = max(1, self._trials // self._station_count)
        with self._lock:
            self._steps.remove(self._walk, count)
            first = 0
            try:
                while first + batch < count:
                    self._steps.put_back(self._walk, first, first + batch, 0)
                    first += batch
                    if self._context.should_stop():
                        break
                else:
                    self._steps.put_back(self._walk, first, count, 1)
                    first = count
            finally:
                if first < count:  # No other step may see a part that is out.
                    self._close(self._walk, self._steps.UNDO)
        return self.cost

    def descend(self) -> float:
        """Take improving steps until none is left or the search must stop.

        A step is a move, a swap into a full station, or a new sequence for a product.
        """
        with self._lock:
            self._walk.idle_items = 0
            while not self._steps.descend(self._walk, self._trials) and not self._context.should_stop():
                pass
        return self.cost

    def keep(self) -> None:
        with self._lock:
            self._close(self._walk, self._steps.KEEP)

    def undo(self) -> None:
        with self._lock:
            self._close(self._walk, self._steps.UNDO)

    def report(self, iterations: int = 0, events: Mapping[Event, int] | None = None) -> None:
        """Report as `Context.report` does, with the best plan kept so far if the job has not seen it."""
        if not self._problem.objective.needs_schedule:
            self._reporter.flush()
        elif self._problem.kept_plan is None and self._state.best_load < self._reported_load:
            # Only its schedule will tell whether it beats the job's best.
            self._reported_load = self._state.best_load
            self._context.report(self._layouts.to_plan(self._cell, self._state.best))
        self._context.report(iterations=iterations, current_load=float(self.loads.max()), events=events)

    def _cluster(self, part: int) -> int:
        return self._clusters[_checked(part, len(self._clusters), "part")]


def _checked(index: int, count: int, noun: str) -> int:
    try:
        index = operator.index(index)
    except TypeError:
        raise TypeError(f"the {noun} must be a whole number, not {index!r}") from None
    if not 0 <= index < count:
        raise IndexError(f"the {noun} must be from 0 to {count - 1}, not {index}")
    return index


def _relaxed(problem: Problem) -> Problem:
    """The problem without the rules that a state may break."""
    room = np.full(problem.station_count, problem.part_slots.sum())
    most = None if problem.max_feeders is None else np.full(problem.part_count, problem.station_count)
    travel = np.zeros_like(problem.travel)
    return replace(
        problem,
        feeder_slots=room,
        travel=travel,
        apart=(),
        max_feeder_moves=None,
        load_limit=None,
        spare_feeders=None,
        max_feeders=most,
        kept_plan=None,
    )
