"""A plan from tables: the sheets "feeders" and "routes", or one table with the rows of both."""

from __future__ import annotations

from fas.v1.solution_pb2 import Plan
from fas_client.files.faults import refusal, show
from fas_client.files.sheets.sheet import Book
from fas_client.files.tables.context import Context
from fas_client.files.tables.lists import in_step_order
from fas_client.files.tables.row import Row
from fas_client.files.tables.schemas import FEEDERS, PLAN, ROUTES
from fas_client.files.tables.table import open_table
from fas_client.files.tables.whole_cell import pick_sheets


def read_plan(book: Book, context: Context) -> Plan:
    feeders, steps = _rows(book, context)
    if not feeders and not steps:
        raise refusal(book.place, "there is no plan here: no feeders and no routes are listed")
    plan = Plan()
    placed: dict[str, Row] = {}
    for row in feeders:
        feeder = plan.feeders.add(part=row.required_id("part"), station=row.required_id("station"))
        if feeder.part and (first := placed.setdefault(feeder.part, row)) is not row:
            row.error("part", f"{show(feeder.part)} has a feeder in row {first.index + 1} too; keep one")
    routes: dict[str, list[Row]] = {}
    for row in steps:
        rows = routes.setdefault(row.required_id("product"), [])
        if any(map(row.has, ("step", "operation", "station"))):
            rows.append(row)
    for product, rows in routes.items():
        route = plan.routes.add(product=product)
        for row in in_step_order(rows):
            route.steps.add(operation=row.required_id("operation"), station=row.id("station"))
    return plan


def _rows(book: Book, context: Context) -> tuple[list[Row], list[Row]]:
    if len(book.sheets) == 1:
        (load,) = book.sheets.values()
        rows = open_table(load(), PLAN, context).rows()
        feeders = [row for row in rows if row.has("part")]
        return feeders, [row for row in rows if row.has("product") or row.has("operation") or not row.has("part")]
    sheets = pick_sheets(book, ("feeders", "routes"), ("summary", "loads", "moves"), context)
    if len(sheets) < 2:
        raise refusal(book.place, 'a plan needs the sheets "feeders" and "routes"')
    return open_table(sheets["feeders"], FEEDERS, context).rows(), open_table(sheets["routes"], ROUTES, context).rows()
