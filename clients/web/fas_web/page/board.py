"""The board on which feeders are moved: each station with its load and its feeders, and the rules that are broken."""

import json
import re
from collections import defaultdict
from collections.abc import Set
from typing import Any

from fas.v1 import solution_pb2 as pb
from fas_report import objectives, wording
from fas_web.page.plans import Shown

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_SUBJECT = re.compile(rf"(?:plan\.)?(parts|stations|routes|products)\[({_QUOTED})\]")
_NOUNS = {"parts": "Part", "stations": "Station", "routes": "Product", "products": "Product"}
_MOST_EMPTY = 20


def of(shown: Shown) -> dict[str, Any] | None:
    """The data of the board on which feeders are dragged.

    Under a takt, its times are for one unit. Its shares are of the longest bar.
    """
    solution, cell = shown.solution, shown.cell
    if not solution.HasField("plan"):
        return None
    takt = objectives.takt(solution, cell)
    units, full = takt.units if takt else 1.0, max(solution.max_load, solution.load_limit) or 1.0
    before = {each.station: each.load for each in shown.job.solution.stations}
    feeders, wanted = _feeders(shown, units), _wanted(shown)
    parts = {part.id for part in cell.parts}
    stations = [
        {
            "id": station.id,
            "load": wording.number(each.load / units),
            "change": _change(each.load / units, before[station.id] / units),
            "assembly": each.assembly_time / full,
            "transport": each.transport_time / full,
            "slots": each.slots_used,
            "room": station.feeder_slots if station.HasField("feeder_slots") else None,
            "isBottleneck": station.id == solution.bottleneck,
            "isAlwaysDown": station.id in shown.always_down,
            "feeders": feeders[station.id],
        }
        for station, each in zip(cell.stations, solution.stations, strict=True)
        if station.id in wanted
    ]
    return {
        "stations": stations,
        "unit": solution.time_unit,
        "isPerUnit": takt is not None,
        "limit": _limit(solution, full, units),
        "score": _score(shown),
        "brokenRules": [_rule(each, parts) for each in shown.broken_rules],
    }


def _limit(solution: pb.Solution, full: float, units: float) -> dict[str, Any] | None:
    if solution.HasField("load_limit"):
        return {"label": f"Takt {wording.number(solution.load_limit / units)}", "share": solution.load_limit / full}
    if objectives.is_max_load(solution) and solution.HasField("lower_bound"):
        return {"label": f"Lower bound {wording.number(solution.lower_bound)}", "share": solution.lower_bound / full}
    return None


def _score(shown: Shown) -> str:
    """The objective's value now and before the user's changes, or nothing if they have made no difference."""
    solution, found = shown.solution, shown.job.solution
    value = objectives.value(solution) or 0.0
    before = found.max_load if objectives.is_max_load(solution) else found.value
    now = f"{objectives.noun(solution.objective).capitalize()} {wording.number(value)}"
    unit = "" if solution.objective == pb.OBJECTIVE_STATIONS else f" {solution.time_unit}".rstrip()
    return f"{now}{unit}, was {wording.number(before)}" if _change(value, before) else ""


def _change(now: float, before: float) -> str:
    if abs(now - before) <= 1e-9 * max(now, before):
        return ""
    return ("+" if now > before else "\N{MINUS SIGN}") + wording.number(abs(now - before))


def _wanted(shown: Shown) -> set[str]:
    """The stations to show.

    A search for the fewest stations may be offered hundreds, so only a few empty ones stay, to move feeders to.
    """
    ids = [station.id for station in shown.cell.stations]
    if shown.solution.objective != pb.OBJECTIVE_STATIONS:
        return set(ids)
    used = {feeder.station for each in (shown.solution, shown.job.solution) for feeder in each.plan.feeders}
    used |= {station.id for station in shown.cell.stations if station.down}
    last = max((index for index, name in enumerate(ids) if name in used), default=0)
    return used.union([name for name in ids[: last + 2] if name not in used][-_MOST_EMPTY:])


def _feeders(shown: Shown, units: float) -> dict[str, list[tuple[str, str]]]:
    """Each station's parts, with their assembly times there. The times are empty without the job's cell."""
    work = shown.uses.work(shown.solution.plan) if shown.uses else None
    feeders = defaultdict(list)
    for feeder in shown.solution.plan.feeders:
        time = wording.number(work[feeder.part, feeder.station] / units) if work else ""
        feeders[feeder.station].append((feeder.part, time))
    return feeders


def _rule(broken: pb.Finding, parts: Set[str]) -> dict[str, Any]:
    """A broken rule as a sentence, with the parts and the stations to mark.

    A rule between parts quotes them in its message.
    """
    subject = _SUBJECT.match(broken.field)
    quoted = [name for name in map(_unquoted, re.findall(_QUOTED, broken.message)) if name in parts]
    if subject is None:
        return {"text": broken.message[:1].upper() + broken.message[1:], "parts": quoted, "stations": []}
    noun, name = _NOUNS[subject[1]], _unquoted(subject[2])
    return {
        "text": f"{noun} {subject[2]}{' ' if broken.message.startswith('is ') else ': '}{broken.message}",
        "parts": [name] if noun == "Part" else quoted,
        "stations": [name] if noun == "Station" else [],
    }


def _unquoted(text: str) -> str:
    try:
        return str(json.loads(text, strict=False))
    except ValueError:  # a long id is cut short
        return text
