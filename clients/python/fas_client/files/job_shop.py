"""Published job shops, as cells: a job is a product of demand 1, and each operation a part that takes no slot."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from fas._finding_messages import Place
from fas._findings import Code
from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import Faults, refusal, show
from fas_client.files.notation.headings import words
from fas_client.files.notation.schemas import is_heading
from fas_client.files.options import MAX_STATIONS
from fas_client.files.tables.context import Context

_NUMBERS = re.compile(r"(?:-?\d{1,15}(?:\.\d*)?(?:\s+|$))+", re.ASCII)
_HEADER = re.compile(r"([1-9]\d{0,8})\s+([1-9]\d{0,8})((?:\s+\d[\d.,]*)*)", re.ASCII)
_COMMENT = re.compile(r"#|//|%")
_TAILLARD_HEADING = re.compile(r"(times|machines)\s*:?", re.IGNORECASE)
_HEAD = 200_000


@dataclass(frozen=True)
class _Line:
    place: str
    text: str

    @property
    def numbers(self) -> list[float] | None:
        return list(map(float, self.text.split())) if _NUMBERS.fullmatch(self.text) else None


@dataclass(frozen=True)
class _Choice:
    """A machine for an operation, by the file's own number."""

    machine: float
    time: float
    line: _Line


_Job = list[list[_Choice]]


def is_job_shop(text: str) -> bool:
    """Whether the first lines are a job shop's. An .IN2 file begins with one number, and a table has even rows."""
    lines = _lines(text[:_HEAD], Path())
    notes = list(takewhile(lambda line: not _HEADER.fullmatch(line.text), lines))
    if len(lines) < len(notes) + 2 or any(line.numbers or _heads_a_table(line.text) for line in notes):
        return False
    header, first = lines[len(notes)].text.split(), lines[len(notes) + 1]
    if _TAILLARD_HEADING.fullmatch(first.text) or first.text.casefold().startswith("processing times"):
        return True
    numbers, machines = first.numbers or [], int(header[1])
    if len(header) > 3 or (len(numbers) <= len(header) and machines > 1):
        return False
    is_routed = len(numbers) == 2 * machines and set(numbers[::2]) <= set(range(min(machines, MAX_STATIONS) + 1))
    return _is_flexible(first) or (len(header) == 2 and (is_routed or (not notes and len(numbers) > 3)))


def read_job_shop(text: str, path: Path, context: Context) -> Instance:
    """Read the numbers of jobs and machines, then the jobs in one of three forms. Notes may stand above and below."""
    lines = _lines(text, path)
    at = next((index for index, line in enumerate(lines) if _HEADER.fullmatch(line.text) or line.numbers), 0)
    if not lines or not (match := _HEADER.fullmatch(lines[at].text)):
        found = f", found {show(lines[at].text)}" if lines else ""
        raise refusal(
            lines[at].place if lines else Place.of(path),
            f"expected the numbers of jobs and machines{found}",
            Code.MALFORMED,
        )
    header, count, machines = lines[at], int(match[1]), int(match[2])
    if machines > MAX_STATIONS:
        raise refusal(
            header.place, f"{machines:,} machines are more than the limit of {MAX_STATIONS:,}", Code.TOO_LARGE
        )
    body = _body(lines[at + 1 :])
    numbers = [line for line in body if line.numbers]
    if len(numbers) < len(body) or _is_bare_taillard(body, count, machines):
        jobs, first = _taillard_jobs(body, header, count, machines), 1
    elif path.suffix.lower() == ".fjs" or len(match[3].split()) == 1 or _are_flexible(body, machines):
        jobs, first = _flexible_jobs(body, header, count), 1
    else:
        jobs, first = _routed_jobs(body, header, count, machines, context.faults), 0
    return _cell(jobs, machines, _first_machine(jobs, machines, first, path, context.faults), context.faults)


def _lines(text: str, path: Path) -> list[_Line]:
    stripped = (line.strip(" \t\f\xa0\x1a\0\u200b").replace("\xa0", " ") for line in re.split(r"\r\n|\r|\n", text))
    numbered = enumerate((_COMMENT.split(line, 1)[0].rstrip() for line in stripped), 1)
    return [_Line(Place.of(path).in_line(number), line) for number, line in numbered if line]


def _heads_a_table(text: str) -> bool:
    named = words(text)
    return "machines" not in named and len(named) < 12 and sum(map(is_heading, named)) * 2 > max(len(named), 2)


def _body(lines: list[_Line]) -> list[_Line]:
    """The lines up to the notes at the end. The only words among them are Taillard's two headings."""
    body = list(takewhile(lambda line: line.numbers or _TAILLARD_HEADING.fullmatch(line.text), lines))
    rest = lines[len(body) :]
    if rest and rest[0].text.casefold().startswith("processing times"):
        raise refusal(
            rest[0].place, "this is a flow shop; write each job as its pairs of machine and time", Code.UNSUPPORTED
        )
    if rest and (rest[0].text[0].isdigit() or not body):
        raise refusal(
            rest[0].place, f"expected numbers with spaces between them, found {show(rest[0].text)}", Code.MALFORMED
        )
    if later := next((line for line in rest if line.numbers), None):
        fix = "save each shop as a file of its own, and begin a note among the jobs with #"
        raise refusal(later.place, f"more numbers follow the note {show(rest[0].text)}; {fix}", Code.MALFORMED)
    return body


def _is_bare_taillard(body: list[_Line], count: int, machines: int) -> bool:
    """Whether the lines are a block of times and a block of machines, with no headings."""
    if len(body) != 2 * count or any(len(line.text.split()) != machines for line in body):
        return False
    return all(sorted(line.numbers or ()) == list(range(1, machines + 1)) for line in body[count:])


def _taillard_jobs(body: list[_Line], header: _Line, count: int, machines: int) -> list[_Job]:
    blocks: dict[str, list[_Line]] = {"times": [], "machines": []}
    name = "times"
    for line in body:
        if heading := _TAILLARD_HEADING.fullmatch(line.text):
            name = heading[1].lower()
        elif (width := len(line.text.split())) != machines:
            raise refusal(
                line.place, f"expected a number for each of {machines} machines, found {width}", Code.MALFORMED
            )
        else:
            blocks[name].append(line)
    if len(blocks["times"]) == len(body):
        blocks = {"times": body[:count], "machines": body[count:]}
    for name, lines in blocks.items():
        if len(lines) != count:
            raise refusal(
                header.place, f"{count} jobs are announced, but {len(lines)} rows of {name} follow", Code.MALFORMED
            )
    return [
        [[_Choice(*pair, route)] for pair in zip(route.numbers or (), times.numbers or (), strict=True)]
        for times, route in zip(blocks["times"], blocks["machines"], strict=True)
    ]


def _routed_jobs(body: list[_Line], header: _Line, count: int, machines: int, faults: Faults) -> list[_Job]:
    """Read jobs as pairs of machine and time: a line for each job, or else one pair for each machine in every job."""
    rows = [[(number, line) for number in line.numbers or ()] for line in body]
    if len(rows) != count:
        stream = [each for row in rows for each in row]
        if len(stream) != 2 * count * machines:
            raise refusal(
                header.place,
                f"{count} jobs are announced, but {len(rows)} lines follow; give a line for each",
                Code.MALFORMED,
            )
        rows = [stream[first : first + 2 * machines] for first in range(0, len(stream), 2 * machines)]
    jobs = []
    for row in rows:
        line = row[-1][1]
        row = row[:-2] if [number for number, _ in row[-2:]] == [-1, -1] else row
        if len(row) % 2:
            raise refusal(
                line.place,
                f"expected pairs of machine and time, found {len(row)} numbers; complete the job",
                Code.MALFORMED,
            )
        if len(row) != 2 * machines and faults.is_first("uneven jobs"):
            faults.warn(
                line.place,
                f"this job has {len(row) // 2} operations on {machines} machines; is it complete?",
                Code.SUSPICIOUS,
            )
        jobs.append(
            [[_Choice(machine, time, at)] for (machine, at), (time, _) in zip(row[::2], row[1::2], strict=True)]
        )
    return jobs


def _is_flexible(line: _Line) -> bool:
    numbers = line.numbers or []
    found = _flexible_job([(number, line) for number in numbers], 0)
    return found is not None and found[1] == len(numbers) > 3


def _are_flexible(body: list[_Line], machines: int) -> bool:
    is_routed = all(len(line.text.split()) == 2 * machines for line in body)
    is_in_range = all(number <= machines for line in body for number in (line.numbers or [])[::2])
    return all(map(_is_flexible, body)) and not (is_routed and is_in_range)


def _flexible_jobs(body: list[_Line], header: _Line, count: int) -> list[_Job]:
    """Read the jobs of a flexible shop. Each begins a line of its own, and may go on over several."""
    stream = [(number, line) for line in body for number in line.numbers or ()]
    jobs: list[_Job] = []
    at = 0
    while at < len(stream):
        line, found = stream[at][1], _flexible_job(stream, at)
        is_whole = found is not None and (found[1] == len(stream) or stream[found[1]][1] is not stream[found[1] - 1][1])
        if found is None or not is_whole:
            form = "its number of operations, and for each the number of machines and as many pairs of machine and time"
            raise refusal(
                line.place,
                f"the counts of job {len(jobs) + 1} do not match its numbers; a job is {form}",
                Code.MALFORMED,
            )
        jobs.append(found[0])
        at = found[1]
    if len(jobs) != count:
        raise refusal(header.place, f"{count} jobs are announced, but {len(jobs)} follow", Code.MALFORMED)
    return jobs


def _flexible_job(stream: Sequence[tuple[float, _Line]], at: int) -> tuple[_Job, int] | None:
    """The job that begins here, and where it ends."""
    if at >= len(stream) or not (steps := stream[at][0]).is_integer() or steps < 0:
        return None
    job: _Job = []
    at += 1
    while len(job) < steps:
        choices = stream[at][0] if at < len(stream) else 0.0
        if not choices.is_integer() or choices < 1 or (end := at + 1 + 2 * int(choices)) > len(stream):
            return None
        job.append([_Choice(stream[i][0], stream[i + 1][0], stream[i][1]) for i in range(at + 1, end, 2)])
        at = end
    return job, at


def _first_machine(jobs: list[_Job], machines: int, usual: int, path: Path, faults: Faults) -> int:
    """The number of the first machine: the format's usual one, unless the file's numbers show otherwise."""
    used = {choice.machine for job in jobs for step in job for choice in step}
    if (0 in used) == (machines in used) or (first := int(machines in used)) == usual:
        return usual
    faults.warn(path, f"the machines are read as counted from {first}, so machine {first} is M1", Code.ASSUMED)
    return first


def _cell(jobs: list[_Job], machines: int, first: int, faults: Faults) -> Instance:
    instance = Instance()
    for number in range(1, machines + 1):
        instance.stations.add(id=f"M{number}")
    for number, job in enumerate(jobs, 1):
        product = instance.products.add(id=f"J{number}", demand=1)
        names = [f"J{number}.{step}" for step in range(1, len(job) + 1)]
        product.sequences.add(operations=names)
        for name, choices in zip(names, job, strict=True):
            times = _times(name, choices, range(first, first + machines), faults)
            instance.parts.add(id=name, slots=0, allowed_stations=list(times))
            product.operations.add(part=name, station_times=times)
    return instance


def _times(name: str, choices: list[_Choice], machines: range, faults: Faults) -> dict[str, float]:
    times: dict[str, float] = {}
    for choice in choices:
        station, told = f"M{choice.machine - machines[0] + 1:.0f}", f"{name} names the machine {choice.machine:g}"
        if not choice.machine.is_integer() or int(choice.machine) not in machines:
            faults.error(
                choice.line.place, f"{told}, and the machines are {machines[0]} to {machines[-1]}", Code.UNKNOWN_NAME
            )
        elif choice.time < 0:
            faults.error(
                choice.line.place, f"{name} takes {choice.time:g}, which is not a time of 0 or more", Code.INVALID_VALUE
            )
        elif times.setdefault(station, choice.time) != choice.time:
            faults.error(choice.line.place, f"{told} twice, with different times; keep one", Code.DUPLICATE)
    return times
