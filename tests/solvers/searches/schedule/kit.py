"""Random floors with a fixed plan, and a plain way to tell whether a schedule is later than it needs to be."""

from itertools import pairwise
from random import Random

import numpy as np

from fas_solvers import Plan, Schedule, evaluate
from fas_solvers.evaluation.timeline import Timeline
from fas_solvers.searches.schedule.floor.ticks import in_ticks
from fas_solvers.searches.schedule.timers.launch import timetable_of
from fas_solvers.searches.schedule.timers.timer import TimerSettings, new_timer, time_lots
from fas_solvers.testing.objectives import problem_for


class RandomFloor:
    """Up to five stations and about a dozen units, with whole times and a random mix of every rule of the floor."""

    def __init__(self, seed, *, instant_steps=True):
        times = (0,) * instant_steps + (1, 1, 2, 3, 5, 8)
        self.seed, self.instant_steps, self.draw = seed, instant_steps, Random(f"random floor {seed}")
        draw = self.draw
        names = [f"S{number}" for number in range(draw.randint(1, 5))]
        buffers = draw.choice([(None,), (None,), (0,), (1,), (1, 2, None), (0, 1, 3, None)])
        changeovers, trips = draw.choice([(0,), (0, 1, 4)]), draw.choice([(0,), (0, 1, 3)])
        stations = [
            {"id": name, "changeoverTime": draw.choice(changeovers), "buffer": draw.choice(buffers)} for name in names
        ]
        cell = {
            "stations": [{key: value for key, value in each.items() if value is not None} for each in stations],
            "parts": [{"id": name, "allowedStations": [name]} for name in names],
            "products": [self._product(f"K{number}", names, times) for number in range(draw.randint(1, 4))],
            "links": [
                {"origin": a, "destination": b, "time": draw.choice(trips), "oneWay": True}
                for a in names
                for b in names
                if a != b
            ],
            "transport": draw.choice(["TRANSPORT_CARRIED", "TRANSPORT_CONVEYOR"]),
        }
        cell["orders"] = [order for each in cell["products"] if draw.random() < 0.7 for order in self._orders(each)]
        if draw.random() < 0.3:
            cell["pallets"] = draw.randint(1, 4)
        self.cell, self.problem = cell, problem_for(cell, draw.choice(["makespan", "lateness"]))
        self.plan = Plan(range(len(names)), self.problem.default_order)
        self.ticked = in_ticks(self.problem, self.plan)
        self.model = self.ticked.floor
        lots = np.repeat(np.arange(len(self.model.lot_size)), self.model.lot_size).tolist()
        self.lots = np.array(draw.sample(lots, len(lots)))

    def _product(self, name, stations, times):
        draw = self.draw
        operations = [
            {"id": f"{name}.{step}", "part": draw.choice(stations), "time": draw.choice(times)}
            for step in range(draw.randint(1, 5))
        ]
        sequences = [{"operations": [each["id"] for each in operations]}]
        return {"id": name, "demand": draw.randint(1, 5), "operations": operations, "sequences": sequences}

    def _orders(self, product):
        draw, left = self.draw, product["demand"]
        while left:
            quantity = draw.randint(1, left)
            times = {"release": draw.choice([0, 0, draw.randint(1, 25)]), "due": draw.randint(0, 60)}
            yield {"id": f"{product['id']}-{left}", "product": product["id"], "quantity": quantity} | times
            left -= quantity

    def timed(self, *, dispatches=False, lead=0.0, most_inside=None):
        """The score and the timetable that a timer gives the random launch sequence; None if it deadlocks."""
        timer = new_timer(self.model, self.ticked.routes(self.plan))
        settings = TimerSettings(most_inside or self.model.most_units_inside, dispatches, lead)
        score = time_lots(timer, settings, self.lots)
        return score and (score, timetable_of(timer.launch, self.plan))

    def checked(self, score, table):
        """The timetable as a plan, once the evaluator has accepted it and agreed with its score."""
        plan = self.ticked.scheduled(table)
        evaluation = evaluate(self.problem, plan)
        assert not evaluation.broken_rules, (self.seed, evaluation.broken_rules[0])
        lateness = evaluation.value if self.model.by_lateness else 0
        assert (lateness, evaluation.makespan) == score, self.seed
        return plan

    def needless_delay(self, plan, *, launched=False, reserves=False):
        """The most by which a unit could end sooner, with every resource serving the units in the same sequence.

        The evaluator must accept the earlier schedule. With `launched`, the units get their pallets in the sequence in
        which the schedule lists them. With `reserves`, a unit takes its buffer place as it sets out.
        """
        line = Timeline(self.problem, plan, plan.schedule)
        start, leave = _earliest(line, launched, reserves)
        fields = {name: getattr(plan.schedule, name) for name in ("product", "order", "first_visit", "steps")}
        sooner = evaluate(self.problem, plan.with_schedule(Schedule(**fields, start=start, leave=leave)))
        assert not sooner.broken_rules, (self.seed, sooner.broken_rules[0])
        return (line.leave - leave)[line.last].max()


def _earliest(line, launched, reserves):
    """The least starts and leaves under the precedences. Visit `v` starts at event `2 * v`, and leaves at the next."""
    floor, arcs, times = line.floor, [], np.zeros(2 * len(line.start))
    times[2 * line.first] = line.arrival[line.first]
    for visit in range(len(line.start)):
        arcs.append((2 * visit, 2 * visit + 1, line.work[visit]))
        if visit not in line.last:
            arcs.append((2 * visit + 1, 2 * visit + 2, line.trip[visit]))
    for station in range(line.problem.station_count):
        visits = [visit for visit in line.by_station if line.station[visit] == station]
        for one, other in pairwise(visits):
            changeover = floor.changeover[station] * (line.product[one] != line.product[other])
            arcs.append((2 * one + 1, 2 * other, line.trip[one] * floor.is_carried + changeover))
        # The n-th unit to arrive needs the buffer place of the unit that is the (n - places)-th to start.
        starters = [visit for visit in visits if visit not in line.first]
        comers = sorted(starters, key=lambda visit: line.leave[visit - 1] if reserves else line.arrival[visit])
        places = int(min(floor.buffer[station], len(comers)))
        for starter, comer in zip(starters, comers[places:], strict=False):
            arcs.append((2 * starter, 2 * comer - 1, 0 if reserves else -line.trip[comer - 1]))
    if floor.pallets is not None:
        units = range(len(line.first))
        by_entry = sorted(units, key=lambda unit: (line.start[line.first[unit]], line.leave[line.last[unit]]))
        by_end = sorted(by_entry, key=lambda unit: line.leave[line.last[unit]])
        for ender, comer in zip(by_end, (units if launched else by_entry)[floor.pallets :], strict=False):
            arcs.append((2 * line.last[ender] + 1, 2 * line.first[comer], 0))
    while late := [(before, after, lag) for before, after, lag in arcs if times[before] + lag > times[after]]:
        for before, after, lag in late:
            times[after] = max(times[after], times[before] + lag)
        assert times.max() <= line.makespan, "the schedule breaks the precedences that were read from it"
    return times[::2], times[1::2]
