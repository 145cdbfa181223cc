"""The floor: what a schedule has to keep beyond the rules of a plan."""

from dataclasses import dataclass

import numpy as np

from fas_solvers.problem.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Floor:
    """The rules that only a schedule has to keep. Its arrays are read-only."""

    travel: FloatArray
    """[origin, destination] How long a trip takes. `Problem.travel` is what it adds to a load: on a conveyor, 0."""
    is_carried: bool
    """Whether a trip occupies the station that it leaves."""
    buffer: FloatArray
    """[station] Places where units wait their turn; infinite without a limit."""
    changeover: FloatArray
    """[station] Time between a unit of one product and one of another."""
    pallets: int | None
    """The most units in the cell at once."""
    order_ids: tuple[str, ...]
    order_product: IntArray
    order_quantity: IntArray
    order_release: FloatArray
    order_due: FloatArray
    """[order] An order with no due time is due at infinity."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()
