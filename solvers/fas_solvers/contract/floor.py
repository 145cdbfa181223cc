"""Reads the rules of the floor: buffers, changeovers, pallets, transport and the orders for products."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fas._findings import Code
from fas.v1 import instance_pb2 as pb
from fas_solvers.contract.review import Ids, Review
from fas_solvers.messages.wording import counted, figure, place
from fas_solvers.problem import FloatArray, Floor, Problem


def ordered_units(orders: Sequence[pb.Order]) -> Counter[str]:
    """The number of units that are ordered of each product that has orders."""
    units: Counter[str] = Counter()
    for order in orders:
        units[order.product] += max(0, order.quantity)
    return units


def read_floor(review: Review, instance: pb.Instance, stations: Ids, products: Ids, travel: FloatArray) -> Floor:
    """Read the floor's rules and orders. The result means something only if the review has no errors."""
    buffer, changeover = np.full(len(stations.ids), np.inf), np.zeros(len(stations.ids))
    for number, station in enumerate(instance.stations):
        if station.HasField("buffer"):
            review.count(f"{stations.place(number)}.buffer", station.buffer)
            buffer[number] = station.buffer
        if station.changeover_time:
            changeover[number] = review.amount(f"{stations.place(number)}.changeover_time", station.changeover_time)
    if instance.HasField("pallets") and instance.pallets < 1:
        review.error(
            "pallets",
            f"is {instance.pallets}, so no unit could start; give 1 or more, or leave it out",
            Code.INVALID_VALUE,
        )
    if instance.transport not in pb.Transport.values():
        known = "give TRANSPORT_CARRIED or TRANSPORT_CONVEYOR"
        review.error(
            "transport", f"is {instance.transport}, which this server does not know; {known}", Code.INVALID_VALUE
        )
    orders = instance.orders[:]
    ids = Ids(review, "orders", (order.id for order in orders))
    _check_orders(review, orders, ids, products)
    _check_demands(review, instance, products)
    return Floor(
        travel=travel,
        is_carried=instance.transport != pb.TRANSPORT_CONVEYOR,
        buffer=buffer,
        changeover=changeover,
        pallets=instance.pallets if instance.HasField("pallets") else None,
        order_ids=ids.ids,
        order_product=np.array([products.index.get(order.product, -1) for order in orders], np.int64),
        order_quantity=np.array([order.quantity for order in orders], np.int64),
        order_release=np.array([order.release for order in orders], np.float64),
        order_due=np.array([order.due if order.HasField("due") else math.inf for order in orders], np.float64),
    )


def check_whole_demands(review: Review, problem: Problem) -> None:
    for product in np.flatnonzero(problem.demand % 1).tolist():
        demand = float(problem.demand[product])
        review.error(
            f"{place('products', problem.product_ids[product])}.demand",
            f"is {demand}, but a schedule needs whole units; give {math.floor(demand)} or {math.ceil(demand)}",
            Code.INVALID_VALUE,
        )


def _check_orders(review: Review, orders: Sequence[pb.Order], ids: Ids, products: Ids) -> None:
    for number, order in enumerate(orders):
        field = ids.place(number)
        if order.product not in products.index:
            review.unknown(f"{field}.product", order.product, "a product", products.index)
        if order.quantity < 1:
            review.error(
                f"{field}.quantity", f"is {order.quantity}; give 1 or more, or remove the order", Code.INVALID_VALUE
            )
        review.amount(f"{field}.release", order.release)
        review.amount(f"{field}.due", order.due)


def _check_demands(review: Review, instance: pb.Instance, products: Ids) -> None:
    """Check each demand against its orders. A faulty quantity has its own finding, and is not reported again here."""
    faulty = {order.product for order in instance.orders if order.quantity < 1}
    for name, units in ordered_units(instance.orders).items():
        if (number := products.index.get(name)) is None or name in faulty:
            continue
        product = instance.products[number]
        if product.HasField("demand") and product.demand != units:
            review.error(
                f"{products.place(number)}.demand",
                f"is {figure(product.demand)}, but its orders add up to {counted(units, 'unit')}; "
                "make them agree, or leave the demand out",
                Code.CONFLICT,
            )
