"""The general timer against trying every whole moment, on floors that do not start empty."""

import numpy as np
import pytest

from fas_solvers import evaluate
from fas_solvers.evaluation.timeline import Timeline
from fas_solvers.jit.cache import load_kernels
from fas_solvers.searches import kernels
from fas_solvers.searches.schedule.floor.model import FloorModel
from fas_solvers.searches.schedule.floor.resources import NO_PRODUCT, buffer_of, new_resources, pallet_pool
from tests.solvers.searches.schedule.kit import RandomFloor


def start_in_the_middle(floor):
    """Give the floor's model a random state at the start, in which a buffer or the pallets may be overfull."""
    draw, model, resources = floor.draw, floor.model, floor.model.resources
    held = {
        resource: [draw.randint(1, 40) for _ in range(draw.randint(0, min(4, capacity + 1)))]
        for resource, capacity in enumerate(resources.capacity.tolist())
    }
    set_up_for = np.array([draw.randrange(NO_PRODUCT, floor.problem.product_count) for _ in range(model.stations)])
    fields = {name: getattr(model, name) for name in model._hints}
    floor.model = FloorModel(
        **fields | {"resources": new_resources(resources.buffers, resources.pallets, held, set_up_for)}
    )
    return held, set_up_for


class Board:
    """What is taken at each whole moment, by the state at the start and by the units so far."""

    def __init__(self, floor, line, held, set_up_for):
        self.line, self.rules, self.horizon = line, floor.problem.floor, int(line.makespan) + 1
        resources, stations = floor.model.resources, range(floor.model.stations)
        self.busy = [[(-1, max(held.get(each, []), default=0), set_up_for[each])] for each in stations]
        self.waiting = np.zeros((len(stations), self.horizon))
        for station in stations:
            for until in held.get(buffer_of(resources, station), []):
                self.waiting[station, :until] += 1
        self.pallets = resources.pallets
        self.pallets_back = list(held.get(pallet_pool(resources), []))

    def possible_starts(self, visits):
        """For each of a unit's visits, all the moments at which it could start."""
        line, back = self.line, sorted(self.pallets_back, reverse=True)
        entry = max(line.arrival[visits[0]], back[self.pallets - 1] if len(back) >= self.pallets else 0)
        is_there = np.arange(self.horizon) >= entry
        for visit in visits:
            station, work, trip = line.station[visit], int(line.work[visit]), int(line.trip[visit])
            for moment in range(1, self.horizon):
                is_there[moment] |= (
                    is_there[moment - 1] and self.waiting[station, moment - 1] < self.rules.buffer[station]
                )
            starts, arrives = [], np.zeros(self.horizon, bool)
            for start in np.flatnonzero(is_there):
                latest_leave = self._room_until(visit, start) - trip * self.rules.is_carried
                if start + work <= latest_leave:
                    starts.append(start)
                    arrives[start + work + trip : latest_leave + trip + 1] = True
            is_there = arrives
            yield starts

    def _room_until(self, visit, start):
        """Until when a visit that starts now could hold its station; -1 if it cannot start."""
        station, product = self.line.station[visit], self.line.product[visit]
        changeover = int(self.rules.changeover[station])
        _, free, before = max(each for each in self.busy[station] if each[0] <= start)
        if free + changeover * (before not in (product, NO_PRODUCT)) > start:
            return -1
        following = min((each for each in self.busy[station] if each[0] > start), default=None)
        return 2 * self.horizon if following is None else following[0] - changeover * (following[2] != product)

    def enter(self, visits):
        line = self.line
        for visit in visits:
            station, start = line.station[visit], int(line.start[visit])
            assert line.free[visit] <= self._room_until(visit, start)
            self.busy[station].append((start, int(line.free[visit]), line.product[visit]))
            if visit != visits[0]:
                self.waiting[station, int(line.arrival[visit]) : start] += 1
                assert (self.waiting[station, int(line.arrival[visit]) : start] <= self.rules.buffer[station]).all()
        self.pallets_back.append(line.leave[visits[-1]])


@pytest.mark.parametrize("starts_empty", [True, False])
def test_each_unit_ends_as_early_as_those_before_it_allow(starts_empty):
    load_kernels([kernels.TIMERS])
    for seed in range(150):
        floor = RandomFloor(seed, instant_steps=False)
        state = ({}, [NO_PRODUCT] * floor.model.stations) if starts_empty else start_in_the_middle(floor)
        plan = floor.ticked.scheduled(floor.timed()[1])
        assert not evaluate(floor.problem, plan).broken_rules, seed
        line = Timeline(floor.problem, plan, plan.schedule)
        board = Board(floor, line, *state)
        for first, last in zip(line.first, line.last, strict=True):
            visits = range(first, last + 1)
            starts = list(board.possible_starts(visits))
            assert all(line.start[visit] in each for visit, each in zip(visits, starts, strict=True)), seed
            assert line.start[last] == starts[-1][0], seed
            board.enter(visits)
