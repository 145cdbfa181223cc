"""The reading of a table of orders, as an ERP system exports it or a planner keeps it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set

from fas._findings import OPEN, Code, Open, fix
from fas_client.files.faults import show, show_all
from fas_client.files.notation import vocabulary
from fas_client.files.notation.dates import date_readings, time_of_day
from fas_client.files.notation.headings import LOOSE, Hint, is_unit, main_words, squeezed, squeezed_all
from fas_client.files.notation.labels import is_summary, may_be_summary
from fas_client.files.notation.numbers import amount
from fas_client.files.readings.columns import named_columns
from fas_client.files.readings.doubts import add_doubts
from fas_client.files.readings.grid import Body, Grid
from fas_client.files.readings.reading import Heading, LeftOut, Reading
from fas_client.files.readings.rows import rows_below
from fas_client.files.readings.summaries import NOTE, TOTAL
from fas_client.files.sheets.sheet import Sheet, column_letters

ORDERS = "orders"
TIMES = ("release", "due")
_ROLES = ("order", "line", "product", "quantity", *TIMES)
_HINTS = {
    squeezed(text): Hint(role, rank)
    for role, texts in reversed(vocabulary.ORDER_HEADINGS.items())
    for rank, text in enumerate(texts)
}
_ENDED = squeezed_all(vocabulary.ENDED_ORDERS)
_SAMPLE = 200


def interpret_orders(sheet: Sheet, products: Set[str], given: Iterable[tuple[str, str]] = ()) -> Reading:
    """Work out what a table of orders means. `products` are the cell's, and `given` pairs roles with headings."""
    grid, given = Grid(sheet), list(given)
    header = _find_header(grid, products, given)
    texts = grid.texts[header] if header >= 0 else [""] * grid.width
    reading = Reading(sheet, header, header + 1, [Heading(text, header) for text in texts], ORDERS)
    body = Body(grid, reading.first_row)
    free = {column: _hint(text) for column, text in enumerate(texts)}
    ignored = []
    for role, heading in given:
        if not _take_given(reading, role, heading):
            return reading
        ignored += named_columns(reading, heading)
    free = {column: each for column, each in free.items() if column not in ignored}
    _take_product(reading, body, free, products)
    for role in _ROLES:
        _take_likeliest(reading, body, free, role)
    _take_order_as_product(reading, body, products)
    if "product" not in reading.roles and (len(products) > 1 or not reading.roles):
        found = show_all([text for text in texts if text], 100) or "nothing"
        advice = "give " + fix(column={"product": Open("HEADING")})
        reading.refuse(f"a table of orders needs a column of products, and has {found}; " + advice, Code.UNCLEAR_TABLE)
        return reading
    _sort_rows(reading, grid, products)
    for role in TIMES:
        _take_time_of_day(reading, body, free, role)
    _doubt_unread(reading, body, free)
    add_doubts(reading, grid, ("quantity", "release"), ignored)
    return reading


def _hint(text: str) -> Hint | None:
    named = main_words(text)
    if found := _HINTS.get(squeezed(text)) or _HINTS.get("".join(named)):
        return found
    if named and named[-1] in ("s", "sec", "min", "h", "hours", "days") and (found := _HINTS.get("".join(named[:-1]))):
        return found
    return Hint("due", LOOSE) if not {"due", "deadline"}.isdisjoint(named) and "amount" not in named else None


def _find_header(grid: Grid, products: Set[str], given: list[tuple[str, str]]) -> int:
    """The row with the most known headings above the first order; -1 if the orders begin at once."""
    named = {squeezed(heading): role for role, heading in given}
    scores: dict[int, tuple[int, int]] = {}
    for row in grid.top_rows:
        texts = grid.texts[row]
        roles = {named.get(squeezed(text)) or (each.role if (each := _hint(text)) else "") for text in texts if text}
        known = len(roles & set(_ROLES))
        is_filled = len(grid.filled(row)) > 1 or grid.width == 1
        # A product's name may also stand in a title, or be a word such as "order".
        if is_filled and known < 2 and not products.isdisjoint(texts) and not texts[grid.filled(row)[0]].endswith(":"):
            break
        scores[row] = (known, len(grid.filled(row)))
    return max(scores, key=lambda row: scores[row], default=-1)


def _take_given(reading: Reading, role: str, heading: str) -> bool:
    columns = named_columns(reading, heading)
    if len(columns) > 1:
        advice = "give its letter, as in " + fix(column={role: column_letters(columns[0])})
        reading.refuse(f"more than one column is headed {show(heading)}; " + advice, Code.AMBIGUOUS)
    elif not columns:
        found = show_all([each.text for each in reading.headings if each.text], 100) or "missing"
        fault = f"no column is headed {show(heading)}, which " + fix(column=OPEN) + " names"
        reading.refuse(fault + f"; the headings are {found}", Code.UNKNOWN_NAME)
    elif role in reading.roles:
        reading.refuse(fix(column=OPEN) + f" names two of these columns as the {role}; keep one", Code.DUPLICATE)
    elif role != "ignore":
        reading.roles[role] = columns
    return not reading.refusal


def _take_product(reading: Reading, body: Body, free: dict[int, Hint | None], products: Set[str]) -> None:
    """Choose the column of products by its values. An export has a number and a name, and the cell may use either."""
    if "product" in reading.roles:
        return
    scores = {}
    for column, hint in free.items():
        is_named = hint is not None and hint.role == "product"
        values = body.sample(column)
        # A column of quantities would match products that are called 1, 2 and 3.
        if is_named or (hint is None and any(amount(text) is None for text in values)):
            scores[column] = (sum(text in products for text in values), is_named, -hint.rank if hint else 0)
    if (best := max(scores, key=lambda column: scores[column], default=None)) is not None and scores[best][0]:
        _take(reading, body, free, "product", best)


def _take_order_as_product(reading: Reading, body: Body, products: Set[str]) -> None:
    """Let the order's id name the product too, as in a job shop. Numbers are excluded: they would match by chance."""
    if "product" in reading.roles or (column := reading.column("order")) is None:
        return
    names = [text for text in body.sample(column) if amount(text) is None]
    if sum(text in products for text in names) * 2 > len(names):
        reading.roles["product"] = [column]


def _take_likeliest(reading: Reading, body: Body, free: dict[int, Hint | None], role: str) -> None:
    ranked = sorted((not body.values(at), each.rank, at) for at, each in free.items() if each and each.role == role)
    # "Due date" beside "Due time", which holds the time of day.
    columns = sorted((at for *_, at in ranked), key=lambda at: role in TIMES and _holds_times_of_day(reading, body, at))
    if columns and role not in reading.roles:
        _take(reading, body, free, role, columns[0])


def _take(reading: Reading, body: Body, free: dict[int, Hint | None], role: str, column: int) -> None:
    reading.roles[role] = [column]
    del free[column]
    heading = reading.headings[column].text
    for twin in (at for at in free if heading and reading.headings[at].text == heading):
        if body.column(twin) != body.column(column):
            letters = f"{column_letters(column)} and {column_letters(twin)}"
            reading.fault(
                None, f"columns {letters} are each headed {show(heading)}; rename or delete one", Code.DUPLICATE
            )


def _take_time_of_day(reading: Reading, body: Body, free: dict[int, Hint | None], role: str) -> None:
    """Take a second column for the role, if it holds the time of day for the first column's date."""
    if (first := reading.column(role)) is None or not _holds_dates(reading, body, first):
        return
    beside = (at for at, each in free.items() if (each.role == role if each else at == first + 1))
    if (column := next((at for at in beside if _holds_times_of_day(reading, body, at)), None)) is not None:
        reading.roles[role].append(column)
        del free[column]


def _raw(reading: Reading, body: Body, column: int) -> list[object]:
    rows = (row for row, text in zip(body.rows[:_SAMPLE], body.column(column), strict=False) if text)
    return [reading.sheet.rows[row][column] for row in rows]


def _holds_dates(reading: Reading, body: Body, column: int) -> bool:
    return any(map(date_readings, _raw(reading, body, column)))


def _holds_times_of_day(reading: Reading, body: Body, column: int) -> bool:
    values = [value.strip() if isinstance(value, str) else value for value in _raw(reading, body, column)]
    return sum(time_of_day(value) is not None for value in values) * 2 > len(values)


def _sort_rows(reading: Reading, grid: Grid, products: Set[str]) -> None:
    """Tell the orders from the other rows. A row that names one of the cell's products is always an order."""
    read, product = list(reading.read_columns()), reading.column("product")
    for row in rows_below(reading, grid):
        texts = grid.texts[row]
        filled = list(filter(None, texts))
        if product is not None and texts[product] in products:
            reading.rows.append(row)
        elif label := next((text for text in filled[:2] if is_summary(text) or may_be_summary(text)), ""):
            reading.left_out.append(LeftOut(row, label, TOTAL))
        elif not any(texts[column] for column in read) or (len(read) > 1 == len(filled) and " " in filled[0]):
            reading.left_out.append(LeftOut(row, filled[0], NOTE))
        elif not reading.rows and all(is_unit(text) and amount(text) is None for text in filled):
            _take_units(reading, texts)
        else:
            reading.rows.append(row)
    for column in (at for at, each in enumerate(reading.headings) if at not in read and each.text):
        if (hint := _hint(reading.name(column))) is None or hint.role != "status":
            continue
        if ended := [row for row in reading.rows if squeezed(grid.texts[row][column]) in _ENDED]:
            more = f", as are {len(ended) - 1} more like it" if ended[1:] else ""
            told = f"this order is {show(grid.texts[ended[0]][column])}, and is scheduled all the same{more}"
            reading.warn(column, f"{told}; delete the rows that are not to be made", Code.SUSPICIOUS, ended[0])


def _take_units(reading: Reading, texts: list[str]) -> None:
    """Take the units from a row of units below the header."""
    reading.headings = [
        Heading(each.text, each.row, unit=text.strip("()[]"))
        for each, text in zip(reading.headings, texts, strict=True)
    ]


def _doubt_unread(reading: Reading, body: Body, free: Mapping[int, Hint | None]) -> None:
    """Ask about unread columns that may hold quantities or dates. Without them, a schedule would only look right."""
    unknown = [column for column, hint in free.items() if hint is None and body.values(column)]
    numbers = [column for column in unknown if body.is_numeric(column)]
    if "quantity" not in reading.roles and numbers:
        _ask(reading, numbers[0], "quantity", "the quantities")
    elif "quantity" not in reading.roles:
        reading.warn(None, "no column gives a quantity, so each row is an order for one unit", Code.ASSUMED)
    if "due" not in reading.roles and (dates := [at for at in unknown if _holds_dates(reading, body, at)]):
        _ask(reading, dates[0], "due", "the due dates")


def _ask(reading: Reading, column: int, role: str, what: str) -> None:
    name = reading.name(column)
    yes, no = (fix(column={each if each == "due" else f"orders.{each}": name}) for each in (role, "ignore"))
    reading.fault(
        column, f"does {show(name)} hold {what}? If so, give " + yes + "; if not, give " + no, Code.UNCLEAR_TABLE
    )
