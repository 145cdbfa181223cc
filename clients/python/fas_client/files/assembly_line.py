"""The .IN2 and .alb files of assembly line balancing, as one product of demand 1 on one-way links of time 0."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from fas._finding_messages import Place
from fas._findings import Code, Open, fix, leave_out
from fas.v1.instance_pb2 import Instance, Product
from fas_client.files.faults import Faults, refusal, show
from fas_client.files.layout import add_stations, one_way_line
from fas_client.files.options import Options
from fas_client.files.source import name_of
from fas_client.files.tables.context import Context

LineReader = Callable[[str, Path, Context], Instance]
_COUNT = r"(\d{1,9})"
_TIME = r"(\d{1,15}(?:\.\d+)?|\d{1,15},(?!\d{3}$)\d+)"
_ARC = r"(\d{1,9})\s*[,;\s]\s*(\d{1,9})"
_END_MARK = re.compile(r"-1\s*[,;\s]\s*-1\b")
_ALB_SECTION = re.compile(r"(?:^|[\r\n])\s*<(?:number of tasks|task times|cycle time)>", re.IGNORECASE)
_IN2_START = re.compile(r"\s*\d+[ \t]*[\r\n]\s*(?:(?:\d+(?:\.\d+)?|[Ii]nf)(?:[ \t]+|(?=[\r\n])|$))+(?:[\r\n]|$)")
_READ = ("number of tasks", "task times", "precedence relations", "number of stations", "cycle time")
_DESCRIPTIVE = ("order strength",)


@dataclass(frozen=True)
class _Line:
    place: str
    text: str

    def fields(self, pattern: str, expected: str) -> tuple[str, ...]:
        match = re.fullmatch(pattern, self.text, re.ASCII)
        if match is None:
            raise refusal(self.place, f"expected {expected}, found {show(self.text)}", Code.MALFORMED)
        return match.groups()

    def count(self, of: str) -> int:
        return int(self.fields(_COUNT, f"the number of {of}")[0])


def reader_for(text: str) -> LineReader | None:
    """The reader that the text's content calls for, since a line may be saved under another name, such as .txt."""
    if _ALB_SECTION.search(text[:2000]):
        return read_alb
    return read_in2 if _IN2_START.match(text[:2000]) else None


def read_in2(text: str, path: Path, context: Context) -> Instance:
    """Read an .IN2 file: the number of tasks, a time for each, then precedences up to `-1,-1`. The rest is a note."""
    lines, faults = _lines(text, path), context.faults
    count = lines[0].count("tasks")
    end = next((index for index, line in enumerate(lines) if _END_MARK.match(line.text)), None)
    if len(lines) > 1 and len(lines[1].text.split()) > 1 and end != 1:
        return _read_workers(lines[:end], count, path, context)
    times = [line.fields(r"(\d{1,15}(?:\.\d+)?)", f"one of {count} task times") for line in lines[1:end][:count]]
    if len(times) < count:
        raise refusal(lines[0].place, f"{count} tasks are announced, but {len(times)} times follow", Code.MALFORMED)
    if end is None:
        faults.warn(path, "there is no end mark -1,-1; check that the file is complete", Code.SUSPICIOUS)
    product = _product(path, [float(time) for (time,) in times], lines[count + 1 : end], faults)
    return _cell(product, path, context.options, context)


def _read_workers(lines: list[_Line], count: int, path: Path, context: Context) -> Instance:
    """Read an .IN2 file with a time, or Inf, for each worker on a task's line. The first worker stands at S1."""
    options, faults = context.options, context.faults
    workers = len(lines[1].text.split())
    pattern = r"\s+".join([r"(\d{1,15}(?:\.\d+)?|[Ii]nf)"] * workers)
    times = [line.fields(pattern, f"the times of {workers} workers") for line in lines[1:][:count]]
    if len(times) < count:
        raise refusal(
            lines[0].place, f"{count} tasks are announced, but {len(times)} rows of times follow", Code.MALFORMED
        )
    if options.stations not in (None, workers):
        raise refusal(
            "--stations",
            f"{path} gives times at {workers} stations, not {options.stations}; " + leave_out("stations"),
            Code.CONFLICT,
        )
    product = _product(path, [0.0] * count, lines[count + 1 :], faults)
    instance = _cell(product, path, replace(options, stations=workers), context)
    for line, part, operation, row in zip(
        lines[1:], instance.parts, instance.products[0].operations, times, strict=False
    ):
        able = {f"S{number}": float(time) for number, time in enumerate(row, 1) if time.lower() != "inf"}
        operation.ClearField("time")
        operation.station_times.update(able)
        part.allowed_stations.extend(able if len(able) < workers else ())
        if not able:
            faults.error(line.place, f"no worker has a time for task {part.id}; give one", Code.MISSING)
    faults.warn(path, "each column of times is read as a station, and the workers stand in this order", Code.ASSUMED)
    return instance


def read_alb(text: str, path: Path, context: Context) -> Instance:
    """Read an .alb file, which has sections headed `<name>`, up to `<end>`."""
    options, faults = context.options, context.faults
    sections = _sections(_lines(text, path), path, faults)
    for name in ("number of tasks", "task times"):
        if not sections.get(name):
            raise refusal(path, f"the section <{name}> is missing or empty", Code.MISSING)
    times = _task_times(sections["task times"], sections["number of tasks"][0], faults)
    product = _product(path, times, sections.get("precedence relations", []), faults)
    if options.stations is None and sections.get("number of stations"):
        options = replace(options, stations=sections["number of stations"][0].count("stations"))
        options.check(faults)
    if options.stations is None and options.takt is None and sections.get("cycle time"):
        options = replace(options, takt=_cycle_time(sections["cycle time"]))
    return _cell(product, path, options, context)


def _cycle_time(lines: list[_Line]) -> float:
    advice = "or give " + fix(takt=Open("T")) + " or " + fix(stations=Open("N"))
    if len(lines) > 1:
        raise refusal(
            lines[1].place, f"{show(lines[1].text)} is a second cycle time; keep one, " + advice, Code.DUPLICATE
        )
    if not (time := float(lines[0].fields(_TIME, "a cycle time, such as 1000")[0].replace(",", "."))):
        raise refusal(lines[0].place, "the cycle time is 0; write a time above 0, " + advice, Code.INVALID_VALUE)
    return time


def _lines(text: str, path: Path) -> list[_Line]:
    stripped = (line.strip(" \t\f\xa0\x1a\0\u200b") for line in re.split(r"\r\n|\r|\n", text))
    lines = [_Line(Place.of(path).in_line(number), line) for number, line in enumerate(stripped, 1) if line]
    if not lines:
        raise refusal(path, "the file is empty", Code.UNREADABLE)
    return lines


def _sections(lines: list[_Line], path: Path, faults: Faults) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {}
    name = ""
    for line in lines:
        if not name or line.text.startswith("<"):
            name = " ".join(line.fields(r"<(.+)>", "a heading such as <number of tasks>")[0].lower().split())
            if name == "end":
                return sections
            if name in sections:
                faults.error(line.place, f"the section {show(line.text)} is given twice", Code.DUPLICATE)
            sections[name] = []
            continue
        if name not in _READ + _DESCRIPTIVE and not sections[name]:
            faults.error(
                line.place,
                f"the section {show(name)} is not supported; remove it to plan without its rules",
                Code.UNSUPPORTED,
            )
        sections[name].append(line)
    faults.warn(path, "there is no end mark <end>; check that the file is complete", Code.SUSPICIOUS)
    return sections


def _task_times(lines: list[_Line], count_line: _Line, faults: Faults) -> list[float]:
    count = count_line.count("tasks")
    if len(lines) != count:
        raise refusal(count_line.place, f"{count} tasks are announced, but {len(lines)} times follow", Code.MALFORMED)
    times = [math.nan] * count
    for line in lines:
        task, time = line.fields(rf"{_COUNT}[\s:]+{_TIME}", "a task and its time, such as 3 140")
        if not 1 <= int(task) <= count or not math.isnan(times[int(task) - 1]):
            faults.error(
                line.place, f"task {task} is given twice, or is not one of the tasks 1 to {count}", Code.INVALID_VALUE
            )
        else:
            times[int(task) - 1] = float(time.replace(",", "."))
    return times


def _product(path: Path, times: list[float], arcs: list[_Line], faults: Faults) -> Product:
    product = Product(id=name_of(path), demand=1)
    for task, time in enumerate(times, 1):
        product.operations.add(part=str(task), time=time)
    for line in arcs:
        first, second = map(int, line.fields(_ARC, "two tasks, such as 3,7"))
        if first == second or not (1 <= first <= len(times) and 1 <= second <= len(times)):
            faults.error(
                line.place, f"{show(line.text)} does not join two of the tasks 1 to {len(times)}", Code.UNKNOWN_NAME
            )
        elif str(first) not in product.operations[second - 1].after:
            product.operations[second - 1].after.append(str(first))
    return product


def _cell(product: Product, path: Path, options: Options, context: Context) -> Instance:
    instance = Instance(name=product.id, products=[product])
    for operation in product.operations:
        instance.parts.add(id=operation.part)
    context.layout = one_way_line(options)
    add_stations(instance, context.layout, Place.of(path), context.faults)
    return instance
