"""The demand of the products whose own tables give none."""

from __future__ import annotations

from collections.abc import Mapping

from fas._findings import Code, Open, fix, overruled_by
from fas_client.files.faults import show, show_all, suggest
from fas_client.files.notation.labels import product_key
from fas_client.files.readings.reading import Reading
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.row import Row


def read_demands(reading: Reading, builder: Builder, aliases: Mapping[str, str]) -> None:
    """Read a table of demands. For a product that is named after its file, `aliases` also gives its sheet's name."""
    rows: dict[str, Row] = {}
    for row in (Row(reading.sheet, index, reading.roles, builder.context) for index in reading.rows):
        if (name := row.required_id("product")) and (first := rows.setdefault(name, row)) is not row:
            row.error(
                "product",
                f"the product {show(name)} is listed twice, here and at row {first.index + 1}; keep one",
                Code.DUPLICATE,
            )
    loose: dict[str, list[str]] = {}
    for name in rows.keys() - builder.products.keys():
        loose.setdefault(product_key(name), []).append(name)
    unused = dict(rows)
    for name, product in builder.products.items():
        matches = [each for each in (name, aliases.get(name)) if each in rows] or loose.get(product_key(name), [])
        if len(matches) == 1 or name in rows:
            row = rows[matches[0] or name]
            unused.pop(matches[0] or name, None)
            builder.set_demand(product, row, "demand")
            if not row.has("demand"):
                row.error(
                    "demand", f"the product {show(name)} has no demand; write 0 if none is to be made", Code.MISSING
                )
        elif not product.HasField("demand") and builder.context.orders is None:
            message = f"the product {show(name)} is not listed; add it, with 0 if none is to be made"
            builder.context.faults.error(
                reading.sheet.place, message + suggest(name, rows.keys() - builder.products.keys()), Code.MISSING
            )
    if unused:
        message = f"these products have no table, and are not planned: {show_all(list(unused), 200)}"
        builder.context.faults.warn_of_table(reading.sheet.place, message, Code.NOT_READ)


def fill_demands(builder: Builder, demand: float | None, *, is_stated: bool, place: str) -> None:
    """Give a demand to the products that have none.

    With `is_stated` the tables have a place for it, so it is missing.
    """
    lacking = [product for product in builder.instance.products if not product.HasField("demand")]
    if demand is None and (is_stated or builder.context.orders is not None):
        return builder.check_demands()
    if demand is not None and not lacking:
        builder.context.options.refuse(builder.context.faults, f"{place} gives each product's demand", "demand")
    elif demand is None and len(builder.products) > 1 and lacking:
        advice = fix(demand=Open("N")) + " or " + fix(demand=Open("FILE"))
        builder.context.faults.warn(
            place, "no demand is given, so one of each product is made" + overruled_by(advice), Code.ASSUMED
        )
    for product in lacking:
        product.demand = 1 if demand is None else demand
    return None
