"""A plan from tables: the sheets "feeders" and "routes", or one table with the rows of both; and its schedule."""

from __future__ import annotations

from dataclasses import replace

from fas._findings import Code
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.files.faults import refusal, show
from fas_client.files.notation.headings import key
from fas_client.files.notation.objectives import OBJECTIVES
from fas_client.files.notation.schemas import (
    FEEDERS,
    PLAN,
    RELEASE_LIST,
    ROUTES,
    SCHEDULE,
    SCHEDULE_SHEET,
    SOLUTION,
    SUMMARY,
    WORK_LISTS,
)
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.tables.context import Context
from fas_client.files.tables.fields import FieldReader
from fas_client.files.tables.lists import in_step_order
from fas_client.files.tables.plan_places import PlanPlaces
from fas_client.files.tables.row import Row
from fas_client.files.tables.schedule import compare_releases, read_figures, read_units
from fas_client.files.tables.table import explain_header, find_header, open_table
from fas_client.files.tables.whole_cell import pick_sheets

_OF_THE_PLAN = [schema for schema in SOLUTION if schema is ROUTES or schema.holds.startswith("plan.")]


def read_plan(book: Book, context: Context, *, with_schedule: bool) -> Solution:
    """The plan, its schedule and its objective. The saved loads are not read, as the plan may have been edited."""
    if len(book.sheets) == 1:
        (load,) = book.sheets.values()
        return _read_one_table(load(), book, context, with_schedule=with_schedule)
    others = replace(
        book, sheets={name: each for name, each in book.sheets.items() if not SCHEDULE_SHEET.fullmatch(name)}
    )
    sheets = pick_sheets(others, _OF_THE_PLAN, SOLUTION, context)
    if FEEDERS.name not in sheets or ROUTES.name not in sheets:
        raise refusal(book.place, 'a plan needs the sheets "feeders" and "routes"', Code.MISSING)
    feeders, routes = (open_table(sheets[each.name], each, context).rows() for each in (FEEDERS, ROUTES))
    context.plan_places = PlanPlaces(sheets[FEEDERS.name].place, sheets[ROUTES.name].place)
    solution = Solution(plan=_plan(book, feeders, routes, context.plan_places))
    for schema in (each for each in _OF_THE_PLAN if each.name in sheets and each not in (FEEDERS, ROUTES)):
        FieldReader().read_sheet(open_table(sheets[schema.name], schema, context), solution)
    if with_schedule:
        _read_schedule(book, solution, context)
    for name in (name for name in book.sheets if name.casefold() == "summary"):
        _read_summary(book.sheets[name](), solution, context)
    return solution


def _read_one_table(sheet: Sheet, book: Book, context: Context, *, with_schedule: bool) -> Solution:
    """Read a single table, in which a row is a feeder, a step or, if it names a unit, a visit."""
    header, visits = find_header(sheet, WORK_LISTS), []
    plan_rows = list(sheet.rows)
    is_list = not (header.lacks(WORK_LISTS) and find_header(sheet, RELEASE_LIST).lacks(RELEASE_LIST))
    if is_list and "part" not in find_header(sheet, PLAN).columns:
        advice = 'give the whole folder or workbook, with its "feeders" and "routes"'
        raise refusal(
            sheet.place, f"this is one list of a schedule, and its plan is needed too; {advice}", Code.MISSING
        )
    if not header.lacks(WORK_LISTS):
        unit = header.columns["unit"][0]
        visits = [
            at for at, row in enumerate(sheet.rows) if at > header.index and row[unit : unit + 1] not in ([], [""])
        ]
        for at in visits:
            plan_rows[at] = []
        while not plan_rows[-1]:
            plan_rows.pop()
    rows = open_table(replace(sheet, rows=plan_rows), PLAN, context).rows()
    steps = [row for row in rows if row.has("product") or row.has("operation") or not row.has("part")]
    context.plan_places = PlanPlaces(sheet.place, sheet.place)
    solution = Solution(plan=_plan(book, [row for row in rows if row.has("part")], steps, context.plan_places))
    if with_schedule and not header.lacks(WORK_LISTS):
        read_units([sheet], solution.schedule, context, visits)
    elif with_schedule and {"unit", "start"} <= header.columns.keys():
        raise refusal(sheet.at(header.index), explain_header(sheet, header, WORK_LISTS), Code.UNCLEAR_TABLE)
    return solution


def _read_schedule(book: Book, solution: Solution, context: Context) -> None:
    found: dict[str, list[Sheet]] = {each.name: [] for each in SCHEDULE}
    for name, load in book.sheets.items():
        if match := SCHEDULE_SHEET.fullmatch(name):
            found[match[1].lower()].append(load())
    releases, work = found[RELEASE_LIST.name], found[WORK_LISTS.name]
    if work:
        numbers = read_units(work, solution.schedule, context)
        compare_releases(releases, solution.schedule, numbers, context)
        for schema in (each for each in SCHEDULE if each.holds and found[each.name]):
            read_figures(found[schema.name][0], schema, solution, context)
    elif releases:
        context.faults.warn(
            book.place, f"there is no sheet {show(WORK_LISTS.name)}, so only the plan is read", Code.NOT_READ
        )


def _read_summary(sheet: Sheet, solution: Solution, context: Context) -> None:
    header = find_header(sheet, SUMMARY)
    if header.lacks(SUMMARY):
        return
    for row in (Row(sheet, index, header.columns, context) for index in range(header.index + 1, len(sheet.rows))):
        figure = key(row.value("figure"))
        if figure == key("load_limit") and (limit := row.number("value")) is not None:
            solution.load_limit = limit
        elif figure == "lateness" and solution.HasField("schedule"):
            solution.schedule.lateness = row.number("value") or 0.0
        elif figure == "objective" and (name := row.id("value")):
            if (objective := OBJECTIVES.get(name.lower().replace("_", "-").replace(" ", "-"))) is None:
                row.error(
                    "value",
                    f"{show(name)} is not an objective; write one of {', '.join(OBJECTIVES)}",
                    Code.INVALID_VALUE,
                )
            else:
                solution.objective = objective


def _plan(book: Book, feeders: list[Row], steps: list[Row], places: PlanPlaces) -> Plan:
    """The plan that these rows give. The number of each row is added to `places`."""
    if not feeders and not steps:
        raise refusal(book.place, "there is no plan here: no feeders and no routes are listed", Code.MISSING)
    plan = Plan()
    placed: dict[tuple[str, str], Row] = {}
    for row in feeders:
        feeder = plan.feeders.add(part=row.required_id("part"), station=row.required_id("station"))
        places.feeders.append(row.index + 1)
        if feeder.part and (first := placed.setdefault((feeder.part, feeder.station), row)) is not row:
            row.error(
                "part", f"{show(feeder.part)} has this feeder in row {first.index + 1} too; keep one", Code.DUPLICATE
            )
    routes: dict[str, list[Row]] = {}
    for row in steps:
        rows = routes.setdefault(row.required_id("product"), [])
        if len(routes) > len(places.routes):
            places.routes.append(row.index + 1)
        if any(map(row.has, ("step", "operation", "station"))):
            rows.append(row)
    for product, rows in routes.items():
        route = plan.routes.add(product=product)
        ordered = in_step_order(rows)
        places.steps.append([row.index + 1 for row in ordered])
        for row in ordered:
            route.steps.add(operation=row.required_id("operation"), station=row.id("station"))
    return plan
