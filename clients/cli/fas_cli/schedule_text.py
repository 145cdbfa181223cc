"""What a schedule adds to a solution at a terminal: where the stations' time goes, and the late orders."""

from rich.text import Text

from fas.v1 import solution_pb2 as pb
from fas_cli import terminal
from fas_cli.terminal import styled
from fas_client.files.clock import Clock
from fas_client.files.notation.schemas import STATION_TIMES
from fas_report.wording import count, moment, number

_MOST_ORDERS = 15


def station_times(solution: pb.Solution) -> list[Text]:
    """The table of where each station's time goes. It leaves out the kinds of time that no station has."""
    stations = solution.schedule.stations
    if not stations:
        return []
    kinds = [kind for kind in STATION_TIMES.optional if kind == "work" or any(getattr(x, kind) for x in stations)]
    rows = [[f"  {each.station}", *(number(getattr(each, kind)) for kind in kinds)] for each in stations]
    header, *body = terminal.table([["  Station", *map(str.capitalize, kinds)], *rows], numbers=range(1, 6))
    header.stylize("dim")
    for line, each in zip(body, stations, strict=True):
        if each.station == solution.bottleneck:
            line.append("  bottleneck", "bold red")
    return [terminal.title("Where the time goes", solution.time_unit), header, *body]


def late_orders(solution: pb.Solution, clock: Clock | None, *, in_full: bool) -> list[Text]:
    """The table of the late orders, with the latest first."""
    late = sorted((each for each in solution.schedule.orders if each.lateness > 0), key=lambda each: -each.lateness)
    if not late:
        return []
    rows = [["  Order", "Due", "Done", "Late by", *(["Due on", "Done on"] if clock else [])]]
    for each in late if in_full else late[:_MOST_ORDERS]:
        times = (each.end - each.lateness, each.end)
        dates = [str(clock.date_of(time)) for time in times] if clock else []
        rows.append([f"  {each.order}", *map(moment, times), moment(each.lateness), *dates])
    header, *body = terminal.table(rows, numbers={1, 2, 3})
    header.stylize("dim")
    if hidden := len(late) - len(body):
        body.append(styled(f"  and {count(hidden, 'more order')}; --full-lists shows all", "dim"))
    return [terminal.title("Late orders", solution.time_unit), header, *body]
