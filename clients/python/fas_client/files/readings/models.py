"""The products of a matrix: a column for each, with its demand in a row, in its heading, or nowhere."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence

from fas._findings import Code, fix
from fas_client.files.faults import show, show_all
from fas_client.files.notation import vocabulary
from fas_client.files.notation.headings import key, plain_hint, squeezed, words
from fas_client.files.notation.labels import demand_rank, is_summary, may_be_summary, product_key, shape
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.schemas import PART_COLUMNS
from fas_client.files.readings.columns import Columns
from fas_client.files.readings.header import demand_rows
from fas_client.files.readings.rules import ID_HINTS, is_rule
from fas_client.files.readings.times import CYCLE, OTHER, WORK, subject, time_candidates, time_class, timings

SHARE = re.compile(r"\s*[(\[]?\s*(\d{1,3}(?:[.,]\d+)?\s?%)\s*[)\]]?$")
# The times of one task differ by less than this between models, while a cost or a weight is in other units.
_MOST_SPREAD = 4


def take_models_with_demand(columns: Columns) -> None:
    reading, body = columns.reading, columns.body
    found = _find_demand_row(columns)
    if found is None:
        return
    row, label, amounts = found
    corner = min([label, *columns.plain("part")[:1]], key=lambda column: column == label)
    candidates = [column for column in columns.free if column != corner and _may_be_product(columns, column, corner)]
    products = [column for column in candidates if column in amounts]
    reading.demand_row = row
    if len(products) == 1 and products == time_candidates(columns)[:1] and time_class(columns, products[0]) == WORK:
        return
    if not products:
        return
    # A column of numbers without a demand counts too, so that a forgotten demand is an error.
    forgotten = (each for each in candidates if each > corner and columns.heading(each) and columns.free[each] is None)
    products += [
        each for each in forgotten if each not in amounts and body.is_numeric(each) and not _is_rule(columns, each)
    ]
    reading.is_complete = demand_rank(body.grid.texts[row][label]) == 0
    _take(columns, sorted(products))
    is_corner_known = (hint := columns.free.get(corner)) is not None and hint.role in (*ID_HINTS, "part", "part_number")
    if (
        not columns.has("part")
        and not columns.plain("part")
        and not (is_corner_known and columns.has("after", "before"))
    ):
        columns.take("part", corner)


def take_models_without_demand(columns: Columns) -> None:
    known = set(map(product_key, columns.clues.products))
    for column in timings(columns.reading):
        if product_key(columns.heading(column)) not in known:
            columns.free.pop(column, None)
    _find_models(columns)
    rows, labels = columns.body.rows, [*columns.reading.columns("part"), *columns.suggested("part", *ID_HINTS)]
    if not columns.reading.products or columns.clues.has_demand or not labels or len(rows) < 3:
        return
    # A word above or below the ids 1, 2, 3 is likely to say "demand" in another language.
    names = columns.body.column(labels[0])
    for edge in (0, -1):
        if names[edge] and not shape(names[edge]) and sum(not shape(name) for name in names) == 1:
            advice = "give " + fix(column={"demand": names[edge]}) + ", or " + fix(demand=1) + " if it is a task"
            columns.reading.fault(
                labels[0], f"does {show(names[edge])} give the demand? Then " + advice, Code.UNCLEAR_TABLE, rows[edge]
            )


def _find_models(columns: Columns) -> None:
    reading, body, clues = columns.reading, columns.body, columns.clues
    times = time_candidates(columns)
    numeric = [each for each in (*columns.unknown(), *times) if body.is_numeric(each) and columns.heading(each)]
    labels = [*reading.columns("part"), *columns.suggested("part", "part_number", *ID_HINTS)]
    numeric = sorted(each for each in numeric if each > min(labels, default=0))
    keys = set(map(product_key, clues.products))
    named = [each for each in numeric if product_key(columns.heading(each)) in keys or _is_model(columns, each)]
    if len(named) > 1 or (named and product_key(columns.heading(named[0])) in keys and named != times):
        return _take(columns, named)
    own_times = [each for each in times if not is_summary(columns.heading(each))]
    is_counted = columns.has("quantity", "designator") or columns.suggested("quantity", "designator", "piece_time")
    if columns.has("time", "piece_time") or is_counted or any(time_class(columns, each) <= CYCLE for each in times):
        return None
    vague = [each for each in own_times if time_class(columns, each) == OTHER]
    others = [each for each in numeric if each not in times and not _is_rule(columns, each)]
    if len(vague) > 1 and (clues.has_demand or all(len(subject(columns.heading(each))[-1]) <= 2 for each in vague)):
        return _take(columns, vague)
    models = [each for each in others if not is_summary(columns.heading(each))]
    if vague or len(models) < 2 or not labels:
        return None
    means = [sum(amounts) / len(amounts) for each in models if (amounts := [n for n in body.amounts(each) if n])]
    if clues.has_demand or max(means, default=0) <= _MOST_SPREAD * min(means, default=0):
        _take(columns, others)
        _doubt_models(columns)
    return None


def _doubt_models(columns: Columns) -> None:
    """Warn or refuse where columns are taken for products by their numbers alone. Workers' times look the same."""
    reading, clues = columns.reading, columns.clues
    names = [columns.heading(each) for each in reading.products]
    as_workers = fix(column={f"time at S{at}": name for at, name in enumerate(names[:10], 1)})
    has_gaps = any(len(columns.body.values(each)) < len(columns.body.rows) for each in reading.products)
    if has_gaps and len(names) == clues.stations and not clues.has_demand:
        advice = "give " + fix(demand=1) + " if they are products, or " + as_workers
        reading.fault(
            None, f"{show_all(names)} could be products, or the times at each station; " + advice, Code.UNCLEAR_TABLE
        )
    else:
        advice = "if one is the time, give " + fix(column={"time": names[0]}) + "; if they are stations, " + as_workers
        reading.warn(None, f"each of {show_all(names)} is read as a product; " + advice, Code.ASSUMED)


def _find_demand_row(columns: Columns) -> tuple[int, int, list[int]] | None:
    grid, reading = columns.body.grid, columns.reading
    given = {squeezed(heading) for role, heading in columns.clues.columns if role == "demand"}
    for row in grid.filled_rows if given else ():
        for label in (column for column, text in enumerate(grid.texts[row]) if text and squeezed(text) in given):
            if amounts := [column for column, text in enumerate(grid.texts[row]) if amount(text) is not None]:
                return row, label, amounts
    rows = columns.body.rows
    for row, label, amounts in demand_rows(grid, most_doubt=2):
        if reading.header <= row < reading.first_row:
            continue
        is_task_list = bool(time_candidates(columns)) and set(amounts) <= set(time_candidates(columns)[:1])
        if demand_rank(grid.texts[row][label]) == 0:
            return row, label, amounts
        # "Mix" may be a task as well, but not at the edge of a matrix with numbers unlike its times.
        is_at_edge = not rows or not rows[0] < row < rows[-1]
        if not is_task_list and (demand_rank(grid.texts[row][label]) == 1 or (is_at_edge and _is_mix(columns, row))):
            return row, label, amounts
    for row in (*rows[-1:], *rows[:1]):
        label, *others = grid.filled(row)
        if len(others) > 1 and all(grid.texts[row][each].endswith("%") for each in others):
            return row, label, others
    return None


def _is_mix(columns: Columns, row: int) -> bool:
    texts = columns.body.grid.texts[row]
    label = next(filter(None, texts))
    numbers = [number for text in texts if (number := amount(text)) is not None]
    is_shares = any(math.isclose(sum(numbers), whole, rel_tol=0.02) for whole in (1, 100)) or "%" in "".join(texts)
    has_rules = any(texts[each] for each in columns.reading.columns("after", "before"))
    return len(numbers) > 1 and not has_rules and (is_shares or key(label) != "mix")


def _may_be_product(columns: Columns, column: int, corner: int) -> bool:
    heading = columns.heading(column)
    plain = plain_hint(heading)
    if plain and plain.role in ("part", "after", *PART_COLUMNS):
        return False
    if plain and plain.role == "time" and not set(subject(heading)) - {"cycle", "travel", "assembly"}:
        return False
    # Row numbers have no heading, or "#".
    return key(heading) not in vocabulary.NOT_PRODUCTS and not (column < corner and heading in ("", "#"))


def _is_model(columns: Columns, column: int) -> bool:
    heading = columns.reading.headings[column]
    named = subject(heading.text)
    is_named = len(named) > 1 and not set(named).isdisjoint(vocabulary.MODEL_WORDS)
    is_grouped = not {word.removesuffix("s") for word in words(heading.group)}.isdisjoint(vocabulary.MODEL_WORDS)
    is_timed = bool(heading.group) and not set(words(heading.group)).isdisjoint(vocabulary.TIME_WORDS)
    is_remarked = key(heading.text) == "time" and bool(named)
    return (
        is_named
        or is_grouped
        or is_remarked
        or bool(SHARE.search(heading.text))
        or (is_timed and not columns.free[column])
    )


def _is_rule(columns: Columns, column: int) -> bool:
    ids = [*columns.reading.columns("part"), *columns.suggested("part", *ID_HINTS)]
    return not columns.has("after", "before") and any(is_rule(columns.body, column, each, None) for each in ids)


def _take(columns: Columns, candidates: list[int]) -> None:
    reading = columns.reading
    products = [each for each in candidates if not _is_named_summary(columns, each, candidates)]
    for column in reversed(list(products)):
        # A medium size between a small and a large one may well be their mean.
        is_beside = column in (products[0], products[-1]) or may_be_summary(columns.heading(column))
        if is_beside and _sums_up(columns, column, [each for each in products if each != column]):
            products.remove(column)
    shares = {column: SHARE.search(columns.heading(column)) for column in products}
    has_shares = reading.demand_row is None and all(shares.values())
    for column in products:
        share = shares[column]
        reading.products[column] = amount(share[1]) if share and has_shares else None
        del columns.free[column]
    # A column "time" beside the products gives the time for a piece, unless it merely sums them up.
    summaries = [each for each in time_candidates(columns) if _sums_up(columns, each, products)]
    for column in (*summaries, *(each for each in candidates if each not in products)):
        columns.free.pop(column, None)
        name = show(columns.heading(column))
        reading.warn(
            column, f"{name} is taken for a total or an average of the products, and is not read", Code.NOT_READ
        )


def _demand(columns: Columns, column: int) -> float | None:
    row = columns.reading.demand_row
    return None if row is None else amount(columns.body.grid.texts[row][column])


def _is_named_summary(columns: Columns, column: int, candidates: list[int]) -> bool:
    """Whether a column headed by a word such as "Average" is a summary.

    It is a product instead if it has a demand that is not that of all the others.
    """
    heading, own = columns.heading(column), _demand(columns, column)
    others = [_demand(columns, each) or 0 for each in candidates if not is_summary(columns.heading(each))]
    is_own = own is not None and not any(math.isclose(own, each, rel_tol=0.02) for each in (sum(others), 1, 100))
    is_mean = own is not None and len(others) > 1 and math.isclose(own, sum(others) / len(others), rel_tol=0.02)
    may_be_name = len(words(heading)) == 1 and not may_be_summary(heading) and is_own and not is_mean
    return is_summary(heading) and not may_be_name


def _sums_up(columns: Columns, column: int, others: list[int]) -> bool:
    """Whether a column is a sum or a mean of the others, with a demand that is theirs together or is not given."""
    texts, row = columns.body.grid.texts, columns.reading.demand_row
    if len(others) < 2:
        return False
    demands = [amount(texts[row][each]) or 0 if row is not None else 1 for each in others]
    own = _demand(columns, column)
    if own is not None and math.isclose(own + sum(demands), 1) and not math.isclose(sum(demands), 1):
        return False
    is_named = may_be_summary(columns.heading(column))
    if own is not None and not math.isclose(own, sum(demands), rel_tol=0.01):
        return False
    lines = [texts[each] for each in columns.body.rows[:200] if each != row]
    table = [([amount(line[each]) or 0 for each in others], line[column]) for line in lines]
    unequal = sum(len(set(values)) > 1 for values, _ in table)

    def weighted(values: Sequence[float]) -> float:
        return sum(value * demand for value, demand in zip(values, demands, strict=True))

    ways: list[Callable[[Sequence[float]], float]] = [
        sum,
        weighted,
        lambda values: weighted(values) / (sum(demands) or 1),
    ]
    if is_named:
        ways += [max, min, lambda values: sum(values) / len(values)]
    elif is_time := column in time_candidates(columns):
        ways += [lambda values: sum(values) / len(values)]
    if not is_named and unequal < (2 if own is not None or is_time else 3):
        return False
    return any(all(_shows(text, way(values)) for values, text in table) for way in ways)


def _shows(text: str, value: float) -> bool:
    """Whether the text is this value, rounded to a decimal or more."""
    decimals = len(match[1]) if (match := re.search(r"[.,](\d+)$", text)) else 0
    return abs((amount(text) or 0) - value) <= 0.51 * 0.1 ** max(decimals, 1) + 1e-9
