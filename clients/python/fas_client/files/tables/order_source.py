"""Which sheet holds the orders, and which of the `--column` pairs speak of it."""

from __future__ import annotations

from dataclasses import replace

from fas._findings import OPEN, fix
from fas_client.files.books import load_table
from fas_client.files.options import ORDER_FIELDS, ORDERS_PREFIX
from fas_client.files.readings.order_table import ORDERS
from fas_client.files.sheets.sheet import Sheet
from fas_client.files.tables.context import Context, has_heading

ORDERS_GIVEN = "this is not read, as " + fix(orders=OPEN) + " gives the orders"
_SHARED_FIELDS = ("product", "quantity", "ignore")


def open_orders(context: Context) -> None:
    """Open the table of orders.

    This comes before the cell's tables, which must not be asked for the orders' headings.
    """
    pairs = context.options.column or ()
    own = [pair for pair in pairs if pair[0] in ORDER_FIELDS or pair[0].startswith(ORDERS_PREFIX)]
    context.order_columns = [(role.removeprefix(ORDERS_PREFIX), heading) for role, heading in own]
    context.options = replace(context.options, column=tuple(pair for pair in pairs if pair not in own) or None)
    if context.options.orders is not None:
        adopt_orders(load_table(context.options.orders, context.options, context.faults, ORDERS), context)


def adopt_orders(sheet: Sheet, context: Context) -> None:
    """Take this sheet as the orders. A `--column` that both kinds of table know goes to each that has its heading."""
    pairs, taken = context.options.column or (), {role for role, _ in context.order_columns} - {"ignore"}
    shared = [
        pair for pair in pairs if pair[0] in _SHARED_FIELDS and pair[0] not in taken and has_heading(sheet, pair[1])
    ]
    context.orders, context.shared_columns = sheet, shared
    context.order_columns += shared
    context.options = replace(context.options, column=tuple(pair for pair in pairs if pair not in shared) or None)
