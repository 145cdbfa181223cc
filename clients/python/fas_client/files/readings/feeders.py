"""Which columns say what is fitted: the part, its designators, and the id of the operation."""

from __future__ import annotations

from fas._findings import Code, otherwise
from fas_client.files.faults import show
from fas_client.files.notation.designators import are_designators
from fas_client.files.notation.headings import squeezed
from fas_client.files.readings.columns import Columns
from fas_client.files.readings.rules import ID_HINTS, RULES, coverage

_SURE_COVERAGE = 0.8


def take_feeders(columns: Columns, *, is_timed: bool) -> None:
    """Choose the columns that name the feeder.

    The first choice is the part number, then the part's name, then value and package, and last the task itself.
    """
    numbers = [each for each in columns.suggested("part_number") if not columns.body.is_counter(each)]
    _take_designators(columns, has_numbers=bool(numbers))
    is_bill = columns.has("designator") or not is_timed
    if not columns.has("part", "value"):
        _take_part(columns, [each for each in numbers if each in columns.free], is_bill=is_bill)
    if is_bill and not (columns.reading.is_complete and columns.has("part") and not columns.has("designator")):
        _take_descriptions(columns)
    _take_ids(columns, is_bill=is_bill)


def _take_designators(columns: Columns, *, has_numbers: bool) -> None:
    body = columns.body
    for column in columns.suggested("designator") if not columns.has("designator") else ():
        is_named = "des" in squeezed(columns.heading(column))
        is_place = squeezed(columns.heading(column)).startswith("location")
        # An order's reference stands once for each product, and a designator on nearly every row.
        is_dense = len(body.values(column)) * 2 >= len(body.rows)
        is_on_board = (
            not is_place and bool(columns.suggested("value", "comment")) and bool(columns.suggested("package"))
        )
        if (
            is_named
            or (is_dense and is_on_board)
            or (is_dense and are_designators(body.sample(column), on_a_board=is_place))
        ):
            return columns.take("designator", column)
    has_values = columns.has("value") or columns.suggested("value", "comment")
    has_packages = columns.has("package") or columns.suggested("package")
    is_described = has_values and (has_packages or not columns.reading.is_complete)
    is_placed = len(columns.suggested("position")) > 1 and len(columns.suggested("part", "name", "index")) > 1
    if not columns.has("designator") and (has_numbers or is_described or is_placed or columns.has("part")):
        on_a_board = not (has_values and has_packages) or columns.reading.is_complete
        for column in (
            columns.suggested(*("index",) * is_placed, "part", "name", "index", "item")
            if not columns.suggested("task")
            else ()
        ):
            if are_designators(body.sample(column), on_a_board=on_a_board):
                return columns.take("designator", column)
    return None


def _take_part(columns: Columns, numbers: list[int], *, is_bill: bool) -> None:
    body, reading = columns.body, columns.reading
    plain = columns.plain("part")
    names = columns.suggested("part")
    has_both = plain and numbers and plain[0] not in numbers
    if reading.is_complete and has_both and not body.matches(plain[0], numbers[0]):
        name, number = columns.heading(plain[0]), columns.heading(numbers[0])
        told = f"{show(number)} is read as the feeder, as {show(name)} does not match it"
        reading.warn(numbers[0], told + otherwise(column={"part": name}), Code.ASSUMED)
        columns.take("part", numbers[0])
        return columns.take("description", plain[0])
    if plain and (reading.is_complete or reading.products) and (body.values(plain[0]) or not numbers):
        reading.part_needs_package = plain[0] not in numbers
        return columns.take_one("part", plain)
    if numbers:
        return columns.take("part", *numbers[: None if is_bill else 1])
    has_values = bool(columns.suggested("value")) and columns.has("designator")
    if names and not (has_values and not _are_part_numbers(columns, names[0])):
        reading.part_needs_package = True
        return columns.take_one("part", names)
    items = [each for each in columns.suggested("item") if not body.is_counter(each)]
    if is_bill and not columns.suggested("value", "comment") and not columns.has("designator"):
        columns.take("part", *(items or columns.suggested("supplier_number"))[:1])
    return None


def _are_part_numbers(columns: Columns, column: int) -> bool:
    """Whether a column holds part numbers, and not names of symbols such as R and C_Small, which need the value too."""
    has_digits = all(any(map(str.isdigit, text)) for text in columns.body.sample(column))
    return has_digits and columns.body.determines(column, columns.suggested("value")[0])


def _take_descriptions(columns: Columns) -> None:
    """Choose the columns that name the feeder in the rows that have no part number."""
    is_board = columns.has("designator") or bool(columns.suggested("package"))
    values = columns.suggested("value", "comment", "name") if is_board else columns.suggested("value")
    is_partial = any(
        len(columns.body.values(each)) < len(columns.body.rows) for each in columns.reading.columns("part")
    )
    if is_board or is_partial or not columns.has("part"):
        columns.take_one("value", values[:1])
        columns.take_one("package", columns.suggested("package")[:1])
    if is_board or is_partial or not columns.has("part", "value"):
        descriptions = columns.suggested("part", "description", "name", "item", "supplier_number")
        columns.take_one("description", [each for each in descriptions if not columns.body.is_counter(each)][:1])


def _take_ids(columns: Columns, *, is_bill: bool) -> None:
    """Choose the column of the operations' ids, which precedences refer to or which tell two uses of a part apart.

    If no column names the part, this one does.
    """
    body, reading = columns.body, columns.reading
    rules = reading.columns(*RULES)
    if is_bill and not rules and not columns.clues.tasks and columns.has("part", "value", "description"):
        if reading.is_complete:
            columns.take_one("operation", columns.plain("operation"))
        return None

    def covered(column: int) -> float:
        ids, tasks = set(body.values(column)), columns.clues.tasks
        return max(coverage(body, rules, ids), len(ids & tasks) / max(len(tasks), 1))

    def fitness(column: int) -> tuple[float, bool, bool]:
        is_full = len(body.values(column)) * 10 >= len(body.rows) * 8
        return covered(column), is_full, body.is_unique(column, columns.product)

    plain = columns.plain("operation")
    candidates = [*reading.columns("designator"), *columns.suggested("operation", "task", "part", *ID_HINTS[2:])]
    if plain and columns.has("part") and (len(candidates) <= len(plain) or not rules):
        return columns.take_one("operation", plain)
    if rules or columns.clues.tasks:
        candidates += [each for each in columns.unknown() if covered(each) >= _SURE_COVERAGE]
    candidates += reading.columns("description")
    best = max(candidates, key=fitness, default=None)
    part = reading.column("part")
    if not columns.has("part", "value", "description"):
        if columns.has("operation"):
            reading.roles["part"] = reading.roles.pop("operation")
        elif best is not None and best not in reading.columns("designator"):
            columns.take("part", best)
    elif best is None or columns.has("operation"):
        return None
    elif plain and covered(best) <= max(map(covered, (plain[0], plain[0] if part is None else part))):
        columns.take_one("operation", plain)
    elif part is None or covered(best) > covered(part) or _needs_names(columns, part, best):
        columns.take("operation", best)
    return None


def _needs_names(columns: Columns, part: int, names: int) -> bool:
    """Whether the operations need ids of their own, because a part is used twice or some tasks fit no part."""
    body = columns.body
    has_gaps = not columns.reading.is_complete and len(body.values(part)) < len(body.values(names))
    return (has_gaps or not body.is_unique(part, columns.product)) and body.is_unique(names, columns.product)
