"""How many units a cell asks for."""

from collections import Counter

from fas.v1.instance_pb2 import Instance


def ordered_units(instance: Instance) -> Counter[str]:
    """The number of units that are ordered of each product."""
    units: Counter[str] = Counter()
    for order in instance.orders:
        units[order.product] += order.quantity
    return units


def total_demand(instance: Instance) -> float:
    """The demand of all products together. A product that states none has that of its orders."""
    ordered = ordered_units(instance)
    return sum(each.demand if each.HasField("demand") else ordered[each.id] for each in instance.products)
