"""Why a grid is no table, and the flags that would make it one."""

from __future__ import annotations

import re

from fas._findings import Code, Message, Open, fix, gloss, joined
from fas_client.files.encoding import explain_doubt
from fas_client.files.faults import nearest, show, show_all
from fas_client.files.notation.designators import are_designators
from fas_client.files.notation.headings import hint, squeezed
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.schemas import PLAN
from fas_client.files.readings.columns import Columns, named_columns
from fas_client.files.readings.grid import Body
from fas_client.files.readings.reading import Reading
from fas_client.files.readings.rules import is_rule, points_down
from fas_client.files.readings.times import timings
from fas_client.files.sheets.sheet import column_letters

_MOST_HEADINGS = 100
_OF_EACH_ROW = ("time", "piece_time", "quantity", "designator", "after", "before")


def refuse_lack(columns: Columns) -> None:
    """Refuse a table that does not say what is fitted, or how long that takes."""
    reading = columns.reading
    is_timed = columns.has("time", "piece_time") or reading.products or reading.stations
    lacks = [] if columns.has("part", "value", "description") else ["part"]
    lacks += [] if is_timed or columns.clues.has_piece_times or columns.clues.listed_parts is not None else ["time"]
    lacks += ["product"] if columns.clues.listed_parts is not None and not columns.has("product") else []
    if not lacks:
        return
    headings = [heading.text for heading in reading.headings if heading.text]
    if doubt := explain_encoding(reading):
        reading.refuse(doubt, Code.AMBIGUOUS)
    elif not columns.body.rows and sum(hint(text) is not None for text in headings) > 1:
        reading.refuse("the table has a header, but no rows", Code.MISSING)
    elif not is_timed and reading.header >= 0 and set(PLAN.required) <= PLAN.match(headings).keys():
        reading.refuse("this is a plan, and a cell is needed here", Code.UNREADABLE)
    else:
        reading.refuse(_explain_lack(columns, lacks, headings), Code.UNCLEAR_TABLE)


def _explain_lack(columns: Columns, lacks: list[str], headings: list[str]) -> Message:
    found = f"the header lacks {show_all(lacks)}; it has {show_all(headings, _MOST_HEADINGS) or 'nothing'}"
    numbers = sum(all(amount(word) is not None for word in text.split()) for text in headings)
    if headings and numbers == len(headings):
        return f"{found}. These look like values; add a first row of headings, such as task, time, predecessors"
    if not headings:
        found = "the table has no header; add a first row such as task, time, predecessors, or name columns by letter"
    found += _slips(columns, lacks)
    if not (advice := _fixes(columns, lacks)):
        return found
    return found + (" " if found.endswith("?") else ". ") + joined(". ", advice)


def explain_encoding(reading: Reading) -> Message:
    """Why the headings cannot be read without knowing the code page. It is empty if they can."""
    sheet = reading.sheet
    header = sheet.rows[reading.header] if sheet.proposed_encodings and reading.header >= 0 else []
    foreign = " ".join(text for text in map(str, header) if not text.isascii())
    return foreign and explain_doubt(foreign, sheet.proposed_encodings)


def refuse_blocks(columns: Columns) -> None:
    """Refuse a table that goes on beside itself, as in print: its ids and another field are each headed twice."""
    reading = columns.reading
    read = reading.read_columns()

    # pandas writes a repeated heading as Task.1.
    names = [squeezed(re.sub(r"(?<=\D)\.\d$", "", each.text)) for each in reading.headings]

    def twins(column: int) -> list[int]:
        return [at for at, name in enumerate(names) if name and at != column and name == names[column]]

    more_ids = [
        twin
        for column in reading.columns("part", "operation")[:1]
        for twin in twins(column)
        if twin not in columns.given and not set(columns.body.values(twin)) <= set(columns.body.values(column))
    ]
    if not more_ids or not any(twins(column) for column in read if read[column] in _OF_EACH_ROW):
        return
    repeated = sorted({twin for column in read for twin in twins(column) if twin > column} | {*more_ids})
    reading.is_in_blocks = True
    reading.refuse(
        f"the headings begin again in column {column_letters(repeated[0])}, so the table seems to go on there; move "
        "those rows below the others or, if they are no part of this cell, give "
        + fix(column=[("ignore", column_letters(each)) for each in repeated]),
        Code.UNCLEAR_TABLE,
    )


def _slips(columns: Columns, lacks: list[str]) -> str:
    free = [columns.heading(column) for column, found in columns.free.items() if found is None]
    slips = {role: nearest(role, free, cutoff=0.7) for role in lacks}
    return "".join(f"; is {show(near)} meant to be {show(role)}?" for role, near in slips.items() if near)


def _fixes(columns: Columns, lacks: list[str]) -> list[Message]:
    if columns.clues.listed_parts is not None:
        return []
    guesses = _guess_roles(columns, lacks)
    is_bill = columns.has("quantity", "designator")
    named = [(role, _name_for_flag(columns.reading, column)) for role, column in guesses.items()]
    unguessed = [role for role in lacks if role not in guesses and not (role == "time" and is_bill)]
    roles: list[tuple[str, str | Open]] = [*named, *((role, Open("HEADING")) for role in unguessed)]
    fixes: list[Message] = ["Say which is which, for instance: " + fix(column=roles)] if roles else []
    rivals = [each for each in columns.unknown() if columns.body.is_numeric(each) and each not in guesses.values()]
    if rivals and ("time" in guesses or "quantity" in guesses):
        names = show_all([columns.reading.name(each) for each in rivals])
        fixes.append(f"That is a guess, so check it: there are numbers in {names} too")
    if "time" in lacks and (timed := timings(columns.reading)):
        names = show_all([columns.reading.name(each) for each in timed])
        fixes.append(f"{names} look like timings of the same work, so the time should be their mean")
    if "part" in lacks and columns.has("designator"):
        fixes.append("A designator names a place, and no feeder: export the part number, or the value and the package")
    if "time" in lacks and ("time" not in guesses or is_bill or "part" in lacks):
        for_all = fix(piece_time=Open("T")) + gloss(" for the time to fit one piece")
        fixes.append("If it has no times, give " + for_all + ", or " + fix(parts=Open("FILE")))
    return fixes


def _name_for_flag(reading: Reading, column: int) -> str:
    name = reading.name(column)
    return name if named_columns(reading, name) == [column] else column_letters(column)


def _guess_roles(columns: Columns, lacks: list[str]) -> dict[str, int]:
    """Guess the roles of columns from their values alone. The guess is only offered to the user, and never applied."""
    body, reading = columns.body, columns.reading
    unknown = columns.unknown()
    guesses: dict[str, int] = {}

    def guess(role: str, candidates: list[int]) -> None:
        if not columns.has(role) and (left := [each for each in candidates if each not in guesses.values()]):
            guesses[role] = left[0]

    is_bill = columns.has("quantity", "designator") or columns.clues.has_piece_times
    full = [each for each in unknown if len(body.values(each)) * 10 >= len(body.rows) * 8]
    texts = [each for each in full if not body.is_numeric(each)]
    if "part" in lacks:
        guess("designator", [each for each in texts if are_designators(body.sample(each), on_a_board=True)])
        repeated = [each for each in texts if not body.is_unique(each, None) and each not in guesses.values()]
        repeated = [each for each in repeated if len(set(body.values(each))) > 1 or not is_bill]
        guess("product", [each for each in repeated if any(o > each and body.is_unique(o, each) for o in texts)])
    product = guesses.get("product", columns.product)
    ids = [each for each in (*reading.columns("part"), *full) if body.is_unique(each, product)]
    rules = [(each, own) for own in ids for each in unknown if is_rule(body, each, own, product)]
    if "part" in lacks:
        guess("part", [*(own for _, own in rules), *(each for each in ids if each in texts), *ids[:1], *texts])
    forward = [each for each, own in rules if points_down(body, each, own, product)]
    guess("after", [each for each, _ in rules if each not in forward])
    guess("before", forward)
    numbers = [each for each in unknown if body.is_numeric(each) and not (body.is_counter(each) and len(body.rows) > 3)]
    if product is not None and len(numbers) > ("time" in lacks):
        guess("demand", [each for each in numbers if body.is_constant(each, product)])
    if is_bill or "designator" in guesses:
        counts = [each for each in numbers if all(text.isdecimal() for text in body.sample(each))]
        guess("quantity", counts)
    else:
        guess("time", _likely_times(body, [each for each in numbers if each in full and each not in guesses.values()]))
    return {role: guesses[role] for role in sorted(guesses, key=guesses.__getitem__)}


def _likely_times(body: Body, numbers: list[int]) -> list[int]:
    """The numeric columns, sorted by how likely they are to hold the time.

    Times vary more than a count of workers or a station does, and stand before their variance or their cost.
    """
    variety = {each: len(set(body.sample(each))) for each in numbers}
    enough = max(variety.values(), default=0) * 2 / 3
    return sorted(numbers, key=lambda each: (body.is_counter(each), -min(variety[each], enough)))
