"""The order of assembly of the products whose tables state none."""

from __future__ import annotations

from collections.abc import Iterable

from fas._findings import Code, fix, gloss
from fas.v1.instance_pb2 import Product
from fas_client.files.faults import show_all
from fas_client.files.tables.builder import Builder


def apply_order(builder: Builder, place: str, *, is_stated: bool) -> None:
    """Apply `--order`.

    `is_stated` says that the file has its own way to give precedences, which a product may not use.
    """
    options, faults = builder.context.options, builder.context.faults
    products = [each for each in builder.instance.products if not is_stated or _lacks_order(each)]
    by_rows = fix(order="rows") + gloss(" to assemble in row order")
    advice = "give " + by_rows + ", or " + fix(order="free") + gloss(" if any order will do")
    if is_stated and not products:
        options.refuse(faults, f"{place} gives the order of assembly itself", "order")
    elif options.order is None and is_stated:
        names = show_all([product.id for product in products])
        faults.warn(
            place, f"no order of assembly is given for {names}, so any order is allowed; " + advice, Code.ASSUMED
        )
    elif options.order is None:
        faults.error(
            place,
            'nothing in a column "after" says in which order the parts are fitted; ' + advice,
            Code.SETTING_NEEDED,
        )
    elif options.order == "rows":
        follow_rows(products)


def follow_rows(products: Iterable[Product]) -> None:
    for product in products:
        if product.operations:
            product.sequences.add(operations=[each.id or each.part for each in product.operations])


def _lacks_order(product: Product) -> bool:
    return len(product.operations) > 1 and not product.sequences and not any(each.after for each in product.operations)
