"""A solution for a person at a terminal. The answer comes last, where a long plan leaves it on the screen."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.text import Text

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_cli import schedule_text, terminal
from fas_cli.terminal import styled, symbol
from fas_client.files.clock import Clock
from fas_report import feeders, objectives, sentences, wording
from fas_report.wording import number

_MOST_STEPS = 400  # beyond this, naming every operation would bury the rest
_LONGEST_BAR = 30


def lines(
    solution: pb.Solution, cell: Instance | None, clock: Clock | None = None, *, full_lists: bool = False
) -> Iterator[Text]:
    if solution.HasField("plan"):
        for section in (
            _routes(solution.plan),
            _feeders(solution),
            _spares(solution.plan),
            _moves(solution, cell),
            _loads(solution, cell),
            _products(solution),
            schedule_text.station_times(solution),
            schedule_text.late_orders(solution, clock, in_full=full_lists),
        ):
            if section:
                yield from section
                yield styled("")
    yield styled(sentences.answer(solution, cell), "bold")
    yield from (styled(f"  - {reason}") for reason in solution.infeasibility_reasons)
    yield from map(styled, sentences.details(solution, cell))
    if clock is not None:
        yield styled(f"The last unit is done on {clock.date_of(solution.schedule.makespan)}.")
    if hint := sentences.batch_hint(solution):
        yield styled(hint)
    if effort := wording.effort(solution):
        yield styled(effort, "dim")
    if advice := sentences.advice(solution):
        yield styled(advice)


def _section(title: str, rows: Sequence[tuple[str, Sequence[str]]]) -> list[Text]:
    return [styled(title, "bold"), *terminal.hanging(rows)] if rows else []


def _listed(items: Sequence[str]) -> list[str]:
    return [f"{item}," for item in items[:-1]] + list(items[-1:])


def _routes(plan: pb.Plan) -> list[Text]:
    brief = sum(len(route.steps) for route in plan.routes) > _MOST_STEPS
    title = "Routes (stations only; --output and --report name every operation)" if brief else "Routes"
    describe, arrow = _stations if brief else _operations, f"{symbol('→', '->')} "
    return _section(title, [(route.product, describe(route, arrow) or ["(no operations)"]) for route in plan.routes])


def _stations(route: pb.Route, arrow: str) -> list[str]:
    stops = [station for station, _ in groupby(step.station for step in route.steps[:])]
    return stops[:1] + [arrow + station for station in stops[1:]]


def _operations(route: pb.Route, arrow: str) -> list[str]:
    items: list[str] = []
    for station, operations in wording.visits(route):
        stop = arrow + station if items else station
        items += _listed([f"{stop} ({operations[0]}", *operations[1:]])
        items[-1] += ")"
    return items


def _feeders(solution: pb.Solution) -> list[Text]:
    parts: dict[str, list[str]] = {each.station: [] for each in objectives.shown_stations(solution)}
    for part, stations in feeders.planned(solution.plan).items():
        for rank, station in enumerate(stations, 1):
            parts.setdefault(station, []).append(f"{part} ({rank} of {len(stations)})" if stations[1:] else part)
    return _section("Feeders", [(station, _listed(here) or ["(none)"]) for station, here in parts.items()])


def _spares(plan: pb.Plan) -> list[Text]:
    rows = [(part, _listed(stations)) for part, stations in feeders.with_spares(plan).items()]
    return _section("Parts with spare feeders", rows)


def _moves(solution: pb.Solution, cell: Instance | None) -> list[Text]:
    parts: dict[tuple[str, str], list[str]] = {}
    for move in (*solution.feeder_moves, *(feeders.removals(cell, solution) if cell else ())):
        parts.setdefault((move.origin, move.destination), []).append(move.part)
    place = {each.station: index for index, each in enumerate(solution.stations)}
    trips = sorted(parts, key=lambda trip: [place.get(station, len(place)) for station in trip])
    return _section("Feeder moves", [(_trip(*trip), _listed(parts[trip])) for trip in trips])


def _trip(origin: str, destination: str) -> str:
    if origin and destination:
        return f"{origin} {symbol('→', '->')} {destination}"
    return f"take out of {origin}" if origin else f"add at {destination}"


def _loads(solution: pb.Solution, cell: Instance | None) -> list[Text]:
    """The table of the stations' loads. Under a takt, its times are for one unit, and its shares are of the takt."""
    stations = {station.id: station for station in cell.stations} if cell else {}
    shown, takt = objectives.shown_stations(solution), objectives.takt(solution, cell)
    units, full = takt.units if takt else 1.0, solution.load_limit or solution.max_load or 1.0
    share = "Of takt" if takt else "Of limit" if solution.load_limit else "Share"
    rows = [["  Station", "Time" if takt else "Load", "Assembly", "Transport", "Slots", share]]
    for each in shown:
        station = stations.get(each.station)
        room = f"/{station.feeder_slots}" if station and station.HasField("feeder_slots") else ""
        times = (number(time / units) for time in (each.load, each.assembly_time, each.transport_time))
        slots = "down" if station and station.down else f"{each.slots_used}{room}"
        rows.append([f"  {each.station}", *times, slots, f"{each.load / full:.0%}"])
    header, *body = terminal.table(rows, numbers=range(1, 6))
    header.stylize("dim")
    width = min(_LONGEST_BAR, terminal.console().width - header.cell_len - len("   bottleneck"))
    # One product at a time, the busiest station need not hold up any of them.
    mark = " busiest" if solution.objective == pb.OBJECTIVE_BATCH_TIME else " bottleneck"
    for line, each in zip(body, shown, strict=True):
        line.append(_bar(each, round(max(0, width) * (each.load / max(full, solution.max_load)))))
        if each.station == solution.bottleneck:
            line.append(mark, "bold red")
        line.rstrip()
    if hidden := len(solution.stations) - len(shown):
        body.append(styled(f"  Not shown: {wording.count(hidden, 'station')} with no feeder.", "dim"))
    return [terminal.title("Times for each unit" if takt else "Loads", solution.time_unit), header, *body]


def _bar(station: pb.StationLoad, length: int) -> Text:
    assembly = round(length * station.assembly_time / station.load) if station.load > 0 else 0
    return Text.assemble(
        "  ", (symbol("█", "#") * assembly, "blue"), (symbol("░", "-") * (length - assembly), "yellow")
    )


def _products(solution: pb.Solution) -> list[Text]:
    if solution.objective != pb.OBJECTIVE_BATCH_TIME or not solution.products:
        return []
    total = solution.batch_time or 1.0
    rows = [[f"  {x.product}", x.bottleneck or "-", number(x.load), f"{x.load / total:.0%}"] for x in solution.products]
    header, *body = terminal.table([["  Product", "Bottleneck", "Load", "Share"], *rows], numbers={2, 3})
    header.stylize("dim")
    return [terminal.title("Each product's bottleneck", solution.time_unit), header, *body]
