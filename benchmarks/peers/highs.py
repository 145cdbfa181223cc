"""Runs HiGHS on the paper's integer programme with a choice of sequence. general.py gives the protocol.

It is written apart from the `milp` plugin, and gets no starting plan: it stands for HiGHS as a user would run it.
"""

import json
import math
import sys
from collections import defaultdict
from itertools import chain, pairwise
from typing import Any

import highspy
import numpy as np

Row = dict[int, float]
_MAX_LOAD = 0
"""The first column."""


class Programme:
    def __init__(self, cell: dict[str, Any]) -> None:
        self.cell, self.travel = cell, np.array(cell["travel"])
        self.columns, self.rows = 1, list[tuple[Row, float, float]]()
        self.stands = self._new(len(cell["work"]), len(self.travel))
        self.taken = [self._new(len(product["sequences"])) for product in cell["products"]]
        self.whole_columns = self.columns
        self.rows += [(dict.fromkeys(options, 1), 1, 1) for options in (*self.stands, *self.taken)]
        self.loads: list[Row] = []
        for column, work, slots in zip(self.stands.T, np.transpose(cell["work"]), cell["feeder_slots"], strict=True):
            self.rows.append((dict(zip(column, cell["part_slots"], strict=True)), 0, slots))
            self.loads.append({_MAX_LOAD: -1} | dict(zip(column, work, strict=True)))
        for product, taken in zip(cell["products"], self.taken, strict=True):
            self._add_transfers(product, taken)
        self.rows += [(load, -math.inf, 0) for load in self.loads]

    def _new(self, *shape: int) -> Any:
        first, self.columns = self.columns, self.columns + math.prod(shape)
        return np.arange(first, self.columns).reshape(shape)

    def _add_transfers(self, product: dict[str, Any], taken: Any) -> None:
        """Each step of the chosen sequence sends one unit from its first feeder's station to its second's."""
        users: dict[tuple[int, int], list[int]] = defaultdict(list)
        for option, sequence in zip(taken, product["sequences"], strict=True):
            for arc in pairwise(sequence):
                users[arc].append(option)
        ends: dict[tuple[int, int, int], Row] = {}
        for arc, options in users.items():
            flows = self._new(*self.travel.shape)
            self.rows.append((dict.fromkeys(flows.flat, 1) | dict.fromkeys(options, -1), 0, 0))
            for station, load in enumerate(self.loads):
                load.update(zip(flows[station], product["demand"] * self.travel[station], strict=True))
                for end, through in enumerate((flows[station], flows[:, station])):
                    feeder = self.stands[self.cell["operation_part"][arc[end]], station]
                    ends.setdefault((end, arc[end], station), {feeder: -1}).update(dict.fromkeys(through, 1))
        self.rows += [(row, -math.inf, 0) for row in ends.values()]

    def load_into(self, highs: highspy.Highs) -> None:
        upper = np.ones(self.columns)
        upper[_MAX_LOAD] = math.inf
        highs.addVars(self.columns, np.zeros(self.columns), upper)
        highs.changeColCost(_MAX_LOAD, 1)
        whole = np.arange(1, self.whole_columns)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        terms, lowest, highest = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, terms)])
        columns, factors = list(chain(*terms)), list(chain(*(row.values() for row in terms)))
        highs.addRows(len(terms), lowest, highest, starts[-1], starts[:-1], columns, factors)

    def plan(self, values: Any) -> dict[str, Any]:
        """With its true load: an early solution may leave the max load's column higher than it need be."""
        products = zip(self.cell["products"], self.taken, strict=True)
        return {
            "stations": values[self.stands].argmax(axis=1).tolist(),
            "order": [step for product, taken in products for step in product["sequences"][values[taken].argmax()]],
            "load": round(max(values[list(row)] @ list(row.values()) for row in self.loads) + values[_MAX_LOAD]),
        }


def main() -> None:
    cell = json.load(sys.stdin)
    programme, highs = Programme(cell), highspy.Highs()
    options = {"output_flag": False, "time_limit": float(cell["seconds"]), "mip_rel_gap": 0.0}
    for name, value in (options | {"threads": cell["threads"], "random_seed": cell["seed"]}).items():
        highs.setOptionValue(name, value)
    programme.load_into(highs)

    def on_plan(event: Any) -> None:
        plan = programme.plan(np.asarray(event.data_out.mip_solution))
        print(json.dumps(plan | {"seconds": event.data_out.running_time}), flush=True)

    highs.cbMipImprovingSolution.subscribe(on_plan)
    highs.run()
    proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    bound = math.ceil(max(0, highs.getInfo().mip_dual_bound) - 1e-3)
    print(json.dumps({"total_seconds": highs.getRunTime(), "proved": proved, "lower_bound": bound}))


if __name__ == "__main__":
    main()
