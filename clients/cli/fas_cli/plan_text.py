"""A solution for a person at a terminal. The answer comes last, where a long plan leaves it on the screen."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_cli import terminal, wording
from fas_cli.terminal import styled, symbol
from fas_cli.wording import number

_MOST_STEPS = 400  # beyond this, naming every operation would bury the rest
_LONGEST_BAR = 30


def lines(solution: pb.Solution, cell: Instance | None) -> Iterator[Text]:
    if solution.HasField("plan"):
        for section in (_routes(solution.plan), _feeders(solution), _moves(solution), _loads(solution, cell)):
            if section:
                yield from section
                yield styled("")
    yield styled(wording.answer(solution), "bold")
    yield from (styled(f"  - {reason}") for reason in solution.infeasibility_reasons)
    yield from (styled(sentence) for sentence in (wording.quality(solution), wording.gain(solution)) if sentence)
    if effort := wording.effort(solution):
        yield styled(effort, "dim")
    if not solution.HasField("plan") and solution.stop_reason == pb.STOP_REASON_TIME_LIMIT:
        yield styled("Try a longer --time-limit, more slots or fewer rules.")


def _section(title: str, rows: Sequence[tuple[str, Sequence[str]]]) -> list[Text]:
    return [styled(title, "bold"), *terminal.hanging(rows)] if rows else []


def _listed(items: Sequence[str]) -> list[str]:
    return [f"{item}," for item in items[:-1]] + list(items[-1:])


def _routes(plan: pb.Plan) -> list[Text]:
    brief = sum(len(route.steps) for route in plan.routes) > _MOST_STEPS
    title = "Routes (stations only; --output and --report name every operation)" if brief else "Routes"
    return _section(title, [(route.product, _route(route, brief)) for route in plan.routes])


def _route(route: pb.Route, brief: bool) -> list[str]:
    items: list[str] = []
    for station, operations in wording.visits(route):
        stop = f"{symbol('→', '->')} {station}" if items else station
        if brief:
            items.append(stop)
        else:
            items += _listed([f"{stop} ({operations[0]}", *operations[1:]])
            items[-1] += ")"
    return items or ["(no operations)"]


def _feeders(solution: pb.Solution) -> list[Text]:
    parts: dict[str, list[str]] = {each.station: [] for each in solution.stations}
    for feeder in solution.plan.feeders:
        parts.setdefault(feeder.station, []).append(feeder.part)
    return _section("Feeders", [(station, _listed(here) or ["(none)"]) for station, here in parts.items()])


def _moves(solution: pb.Solution) -> list[Text]:
    parts: dict[tuple[str, str], list[str]] = {}
    for move in solution.feeder_moves:
        parts.setdefault((move.origin, move.destination), []).append(move.part)
    place = {each.station: index for index, each in enumerate(solution.stations)}
    trips = sorted(parts, key=lambda trip: [place.get(station, 0) for station in trip])
    return _section("Feeder moves", [(f" {symbol('→', '->')} ".join(trip), _listed(parts[trip])) for trip in trips])


def _loads(solution: pb.Solution, cell: Instance | None) -> list[Text]:
    stations = {station.id: station for station in cell.stations} if cell else {}
    rows = [["  Station", "Load", "Assembly", "Transport", "Slots", "Share"]]
    for each in solution.stations:
        station = stations.get(each.station)
        room = f"/{station.feeder_slots}" if station and station.HasField("feeder_slots") else ""
        times = (number(time) for time in (each.load, each.assembly_time, each.transport_time))
        slots = "down" if station and station.down else f"{each.slots_used}{room}"
        rows.append([f"  {each.station}", *times, slots, f"{each.share:.0%}"])
    header, *body = terminal.table(rows, numbers=range(1, 6))
    header.stylize("dim")
    width = min(_LONGEST_BAR, terminal.console().width - header.cell_len - len("   bottleneck"))
    for line, each in zip(body, solution.stations, strict=True):
        line.append(_bar(each, max(0, width)))
        if each.station == solution.bottleneck:
            line.append(" bottleneck", "bold red")
        line.rstrip()
    return [styled(f"Loads ({solution.time_unit})" if solution.time_unit else "Loads", "bold"), header, *body]


def _bar(station: pb.StationLoad, width: int) -> Text:
    length = round(width * station.share)
    assembly = round(length * station.assembly_time / station.load) if station.load > 0 else 0
    return Text.assemble(
        "  ", (symbol("█", "#") * assembly, "blue"), (symbol("░", "-") * (length - assembly), "yellow")
    )
