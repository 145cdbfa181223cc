"""A cell's orders from a table, and the demand that they give."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Instance, Order
from fas_client.files.clock import seconds_in
from fas_client.files.demand import ordered_units
from fas_client.files.faults import show, show_all, suggest
from fas_client.files.notation.ids import write_id
from fas_client.files.notation.labels import product_key
from fas_client.files.notation.schemas import ORDERS
from fas_client.files.options import MAX_COUNT
from fas_client.files.readings.grid import shown
from fas_client.files.readings.order_table import TIMES, interpret_orders
from fas_client.files.readings.reading import LeftOut, Reading
from fas_client.files.readings.reporting import report_left_out
from fas_client.files.sheets.sheet import Sheet, number_text
from fas_client.files.tables.context import Context
from fas_client.files.tables.fields import FieldReader, claim_columns
from fas_client.files.tables.order_times import OrderTimes
from fas_client.files.tables.row import Row


def read_own_orders(sheet: Sheet, instance: Instance, context: Context) -> None:
    """Read the orders of a whole cell. As in JSON, they must agree with the demands, and change none of them."""
    reading = _read(sheet, instance, context)
    ordered = ordered_units(instance)
    for product in instance.products if not context.faults.errors else ():
        if not product.HasField("demand") and product.id not in ordered:
            fault = f"the product {show(product.id)} has neither an order nor a demand"
            context.faults.error(
                reading.sheet.place, f"{fault}; give it a demand of 0 if none is to be made", Code.MISSING
            )
        elif product.HasField("demand") and product.id in ordered and product.demand != ordered[product.id]:
            told = f"the orders for {show(product.id)} add up to {ordered[product.id]}"
            fault = f"{told}, and its demand is {number_text(product.demand)}"
            advice = "make them agree, or leave the demand empty"
            context.faults.error(reading.sheet.place, f"{fault}; {advice}", Code.CONFLICT)


def replace_orders(sheet: Sheet, instance: Instance, context: Context) -> None:
    """Read a separate table of orders. It replaces the cell's own orders, and the demands of the products it names."""
    if instance.orders:
        context.faults.warn(
            sheet.place, f"these orders take the place of the cell's own {len(instance.orders)}", Code.NOT_READ
        )
    del instance.orders[:]
    context.begin_file()
    reading = _read(sheet, instance, context)
    if context.faults.errors:
        return
    if not instance.orders:
        context.faults.error(
            sheet.place, "the table lists no order for a unit or more; add a row for each order", Code.MISSING
        )
        return
    undated = [order.id for order in instance.orders if not order.HasField("due")]
    if undated and "due" in reading.roles:
        context.faults.warn(
            sheet.place, f"these orders have no due time, and are never late: {show_all(undated)}", Code.ASSUMED
        )
    _set_demands(instance, sheet.place, context)


def _set_demands(instance: Instance, place: str, context: Context) -> None:
    ordered, changed, kept, dropped = ordered_units(instance), [], [], []
    for product in instance.products:
        if product.id not in ordered and product.HasField("demand"):
            kept += [product.id] if product.demand else []
            continue
        if product.id not in ordered:
            dropped.append(product.id)
        elif product.HasField("demand") and product.demand != ordered[product.id]:
            changed.append(f"{show(product.id)} has {ordered[product.id]} in place of {number_text(product.demand)}")
        product.demand = ordered[product.id]
    if changed:
        more = f", and {len(changed) - 10} more" if changed[10:] else ""
        context.faults.warn(
            place, f"the orders replace the cell's own demand: {', '.join(changed[:10])}{more}", Code.NOT_READ
        )
    if kept:
        told = "these products have no order, so their demand is made too, ready at the start and never late"
        context.faults.warn(place, f"{told}: {show_all(kept)}; give them a demand of 0 to make none", Code.ASSUMED)
    if dropped:
        context.faults.warn(place, f"these products have no order, so none is made: {show_all(dropped)}", Code.ASSUMED)


def _read(sheet: Sheet, instance: Instance, context: Context) -> Reading:
    names = [product.id for product in instance.products]
    reading = context.require(interpret_orders(sheet, {*names, *map(write_id, names)}, context.order_columns))
    columns = claim_columns(reading, ORDERS)
    context.accept(reading)
    context.expect_numbers(reading, reading.columns(*TIMES))
    context.faults.stop_if_any()
    unit = instance.time_unit if seconds_in(instance.time_unit) else context.options.time_unit or instance.time_unit
    rows = [Row(sheet, index, reading.roles, context) for index in reading.rows]
    times, products = OrderTimes(reading, rows, unit, context), _Products(names)
    lines: list[tuple[Order, Row]] = []
    fields = FieldReader()
    head = None
    for row in rows:
        # An export may give an order's number and dates on its first line alone.
        continues = head is not None and not row.has("order")
        head = row if row.has("order") else head
        above = head if continues and head is not None else row
        if continues and row.is_first("further lines"):
            told = f"a row with no order number is read as a further line of {show(above.id('order'))}"
            row.warn("order", told, Code.ASSUMED)
        release, due = (times.time(row if row.has(role) else above, role) for role in TIMES)
        product = products.named(row) if "product" in reading.roles else "".join(names)
        order = Order(id=above.id("order"), product=product, quantity=_quantity(row, reading), due=due)
        order.release = 0.0 if release is None else release
        fields.fill(order, row, columns)
        lines.append((order, row))
    fields.resolve(instance)
    if empty := [
        LeftOut(row.index, order.id or order.product, "an order for no units")
        for order, row in lines
        if not order.quantity
    ]:
        reading.rows = [row.index for order, row in lines if order.quantity]
        reading.left_out += empty
        report_left_out(sheet, empty, context.faults)
    lines = [(order, row) for order, row in lines if order.quantity]
    _name_lines(lines)
    _begin_at_zero(lines)
    instance.orders.extend(order for order, _ in lines)
    return reading


class _Products:
    """Finds the cell's product that a row names. Another system may spell it in capitals, or as "[code] name"."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._alike: dict[str, list[str]] = {}
        for name in self._names:
            self._alike.setdefault(_folded(name), []).append(name)

    def named(self, row: Row) -> str:
        name = row.required_id("product")
        if not name or name in self._names:
            return name
        spellings = name[1:].split("] ", 1) if name.startswith("[") else [name]
        matches = {match for each in spellings for match in self._alike.get(_folded(each), ())}
        matches = matches or {each for each in self._names if product_key(each) == product_key(name)}
        if len(matches) != 1:
            hint = suggest(name, self._names) or f"; its products are {show_all(list(self._names))}"
            fault = f"{show(name)} is not a product of the cell, so correct or delete this row{hint}"
            row.error("product", fault, Code.UNKNOWN_NAME)
            return ""
        (match,) = matches
        if row.is_first(f"product {name}"):
            row.warn("product", f"{show(name)} is read as the product {show(match)}", Code.ASSUMED)
        return match


def _folded(name: str) -> str:
    return " ".join(name.casefold().split()).lstrip("0")


def _quantity(row: Row, reading: Reading) -> int:
    """The number of units that the row orders. After a fault it is 1, so that the row is not also left out."""
    if "quantity" not in reading.roles:
        return 1
    if not row.has("quantity"):
        row.error("quantity", "the quantity is missing; write the number of units, or delete the row", Code.MISSING)
        return 1
    units = row.pieces("quantity")
    if units.is_integer() and units <= MAX_COUNT:
        row.warn_if_thousands("quantity")
        return int(units)
    if units >= 0:
        text = shown(row.value("quantity"))
        fault = f"{show(text)} is not a whole number of units up to {MAX_COUNT:,}; "
        has_mark = text[-4:-3] in (".", ",")
        advice = "if it has a mark for thousands, give " + fix(decimal=OPEN) if has_mark else "round it"
        row.error("quantity", fault + advice, Code.INVALID_VALUE)
    return 1


def _name_lines(lines: list[tuple[Order, Row]]) -> None:
    """Give each row a unique id, since each becomes an order of its own even where rows share a number."""
    counts, seen = Counter(order.id for order, _ in lines), Counter[str]()
    taken = set(counts)
    for order, row in lines:
        number = order.id
        if number and counts[number] == 1:
            continue
        seen[number] += 1
        name = f"{number}/{row.id('line') or seen[number]}" if number else f"row {row.index + 1}"
        while name in taken:
            name += f" (row {row.index + 1})"
        taken.add(name)
        order.id = name
        if number and row.is_first("lines of an order"):
            told = f"{show(number)} has {counts[number]} lines, and each is an order with its own lateness"
            row.warn("order", f"{told}, such as {show(name)}", Code.ASSUMED)


def _begin_at_zero(lines: list[tuple[Order, Row]]) -> None:
    """Move each release and due time that lies before the start to 0, since a cell has no earlier times."""
    if overdue := [(order.id, row) for order, row in lines if order.due < 0]:
        told = f"these orders were due before the start: {show_all([name for name, _ in overdue])}"
        overdue[0][1].warn(
            "due", f"{told}; they are due at once, and their lateness counts from the start", Code.ASSUMED
        )
    for order, _ in lines:
        if order.release < 0:
            order.release = 0
        if order.due < 0:
            order.due = 0
