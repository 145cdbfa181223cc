"""Turns a command's files and flags into what the client takes."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import cast

from fas._findings import OPEN, Code, Open, fix, leave_out
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import OBJECTIVE_MAX_LOAD, OBJECTIVE_STATIONS, Objective, Solution
from fas_cli import terminal
from fas_cli.flags import SearchFlags, TableFlags
from fas_client import Client, InvalidInputError, JobHandle, SearchOptions, inspect_file
from fas_client.files import Inspection
from fas_client.files.clock import Clock
from fas_client.files.faults import gathering
from fas_client.files.options import Options
from fas_client.files.reading import read_saved
from fas_client.files.saved_plan import SavedPlan
from fas_client.files.sizing import load_limit
from fas_client.inputs import as_objective, opened
from fas_client.scheduling import OF_SCHEDULES, usual_objective
from fas_client.settings import CELL_SETTINGS

_NEEDS_TAKT = "stations needs the time for one unit; give " + fix(takt=Open("T"))
_GIVE_STATIONS = "gives only a cycle time; give " + fix(stations=Open("N"))


def request(
    file: Path,
    table: TableFlags,
    search: SearchFlags,
    client: Client,
    *,
    quiet: bool = False,
    for_schedule: bool = False,
) -> tuple[Instance, SearchOptions]:
    """The cell, and the options of its search."""
    for_schedule = for_schedule or search.plan is not None
    if for_schedule and (table.takt is not None or _objective(search.objective) not in (None, *OF_SCHEDULES)):
        flag, asked = ("--takt", "the fewest stations") if table.takt is not None else ("--objective", search.objective)
        other = leave_out("plan", "leave out --plan") if search.plan else "use `fas solve`"
        conflict = f"asks for {asked}, and a schedule is for the makespan or the lateness; "
        raise InvalidInputError.at(flag, conflict + leave_out(flag.removeprefix("--")) + ", or " + other, Code.CONFLICT)
    instance, takt = cell_and_takt(file, table, search.objective, quiet=quiet)
    if for_schedule and takt is not None:
        raise InvalidInputError.at(
            file, "a schedule needs a number of stations, and this file " + _GIVE_STATIONS, Code.SETTING_NEEDED
        )
    options = search_options(search, table, client, takt)
    if for_schedule and options["objective"] is None:
        options["objective"] = usual_objective(instance)
    warn_of_unused_limits(table, options, instance)
    return instance, options


def warn_of_unused_limits(table: TableFlags, options: SearchOptions, cell: Instance) -> None:
    given = [
        each.flag
        for name, each in CELL_SETTINGS.items()
        if each.schedule_only and table.values[name] is not each.default
    ]
    if options.get("objective") in OF_SCHEDULES or options.get("keep_plan"):
        return
    advice = "use `fas schedule`, or --objective makespan or lateness"
    if given:
        terminal.warn(f"{', '.join(given)}: only a schedule is bound by this, and none is asked for; {advice}")
    if table.orders is not None:
        terminal.warn(f"--orders: they give only the demand here, as no schedule is asked for; {advice}")
    elif table.start is not None and not cell.orders:
        terminal.warn(f"--start: only a schedule has dates, and none is asked for; {advice}")


def start(table: TableFlags) -> datetime | None:
    """The date of `--start`. Call this after the cell is read, since reading checks the date."""
    return Options(start=table.start).start_date


def cell_of_job(job: JobHandle, *, is_needed: bool) -> Instance | None:
    """The job's cell, or None if the server is too old to send it. The plan is then printed with less detail."""
    try:
        return job.instance()
    except InvalidInputError:
        if is_needed:
            advice = "save the plan with --output, and run: fas check FILE PLAN --report FILE.html"
            raise InvalidInputError.at(
                "--report", f"this server is too old to send a job's cell; {advice}", Code.UNSUPPORTED
            ) from None
        return None


def start_of_job(text: str | None, cell: Instance | None) -> datetime | None:
    """The date of `--start` for a watched job. It is checked now, rather than when the job has ended."""
    options = Options(start=text)
    with gathering() as faults:
        options.check(faults)
    if options.start_date is not None and cell is not None:
        Clock.of(options.start_date, cell.time_unit)
    return options.start_date


def cell_and_takt(
    file: Path, table: TableFlags, objective: str | None = None, *, quiet: bool = False
) -> tuple[Instance, float | None]:
    """The cell, and the takt of `--takt` or of a line's cycle time. Unless the file is JSON, say what was read."""
    asked = _objective(objective)
    if table.takt is not None and asked not in (None, OBJECTIVE_STATIONS):
        both = f"{table.takt:g} asks for the fewest stations, and " + fix(objective=OPEN) + f" for {objective}"
        raise InvalidInputError.at("--takt", both + "; leave one out", Code.CONFLICT)
    found = inspect_file(file, **table.values)
    instance = accepted(found)
    if found.takt is not None and asked not in (None, OBJECTIVE_STATIONS):
        needs = f"{objective} needs a number of stations, and {file} "
        raise InvalidInputError.at("--objective", needs + _GIVE_STATIONS, Code.SETTING_NEEDED)
    if not quiet and (file.suffix.lower() != ".json" or table.orders):
        terminal.note(f"Read {found.summary}.")
    return instance, found.takt


def accepted(found: Inspection) -> Instance:
    """The cell that was read. Warnings are shown only if there are no errors, from which most would follow."""
    if found.instance is None:
        raise InvalidInputError(found.errors)
    for warning in found.warnings:
        terminal.warn(warning)
    return found.instance


def solution(file: Path, table: TableFlags) -> SavedPlan:
    saved = read_saved(file, _plan_encoding(file, table))
    if saved.solution.HasField("schedule") and not saved.solution.HasField("plan"):
        raise InvalidInputError.at(
            file, 'a schedule is checked with its plan; add "plan" beside "schedule"', Code.MISSING
        )
    return saved


def _plan_encoding(file: Path, table: TableFlags) -> str | None:
    """The encoding of a saved plan. `--encoding` holds for one that was edited as a table, and JSON is UTF-8."""
    return None if file.suffix.lower() == ".json" else table.encoding


def scored_by(saved: Solution, instance: Instance, objective: str | None, takt: float | None) -> Solution:
    """The saved solution with the flags' objective and load limit, where they give any, in place of its own."""
    asked = OBJECTIVE_STATIONS if takt is not None else _objective(objective)
    if asked is not None and asked != (saved.objective or (None if saved.HasField("schedule") else OBJECTIVE_MAX_LOAD)):
        saved.objective = asked
        for field in ("value", "value_bound", "load_limit"):
            saved.ClearField(field)
        if asked not in OF_SCHEDULES:
            saved.ClearField("schedule")
    if asked in OF_SCHEDULES and not saved.HasField("schedule"):
        advice = "make one with: fas schedule FILE --plan SOLUTION"
        raise InvalidInputError.at(
            "--objective", f"{objective} needs a schedule, and this plan has none; {advice}", Code.MISSING
        )
    if takt is not None:
        saved.load_limit = load_limit(instance, takt)
    if saved.objective == OBJECTIVE_STATIONS and not saved.HasField("load_limit"):
        raise InvalidInputError.at("--objective", _NEEDS_TAKT, Code.SETTING_NEEDED)
    return saved


def search_options(flags: SearchFlags, table: TableFlags, client: Client, takt: float | None = None) -> SearchOptions:
    objective = _objective(flags.objective)
    if objective == OBJECTIVE_STATIONS and takt is None:
        raise InvalidInputError.at("--objective", _NEEDS_TAKT, Code.SETTING_NEEDED)
    if flags.plan is not None and flags.starting_plan is not None:
        both = "holds a plan as it is, and " + fix(starting_plan=OPEN) + " improves one"
        raise InvalidInputError.at("--plan", both + "; give one of them", Code.CONFLICT)
    plan = flags.plan or flags.starting_plan
    passed_on = {name: value for name, value in flags.values.items() if name in SearchOptions.__annotations__}
    return cast(SearchOptions, passed_on) | SearchOptions(
        parameters=_parameters(flags, client) if flags.param else None,
        starting_plan=None if plan is None else opened(plan, _plan_encoding(plan, table), with_schedule=False),
        keep_plan=flags.plan is not None,
        objective=objective,
        takt=takt,
    )


def _objective(name: str | None) -> Objective.ValueType | None:
    try:
        return None if name is None else as_objective(name)
    except ValueError as error:
        raise InvalidInputError.at("--objective", f'"{name}" is not an objective; {error}', Code.UNKNOWN_NAME) from None


def _parameters(flags: SearchFlags, client: Client) -> dict[str, bool | float | str]:
    texts: dict[str, str] = {}
    for pair in flags.param or ():
        key, equals, value = (each.strip() for each in pair.partition("="))
        if not key or not equals:
            raise InvalidInputError.at(
                "--param", f'"{pair}" is not KEY=VALUE; `fas solvers` lists the keys', Code.MALFORMED
            )
        if key in texts:
            raise InvalidInputError.at("--param", f'"{key}" is given twice', Code.DUPLICATE)
        texts[key] = value
    # The solver's own types decide, so that a text parameter keeps "007" as it is.
    solvers = (solver for solver in client.solvers().solvers if solver.name == (flags.solver or "auto"))
    types = {parameter.name: parameter.type for solver in solvers for parameter in solver.parameters}
    return {key: _typed(text, types.get(key)) for key, text in texts.items()}


def _typed(text: str, kind: str | None) -> bool | float | str:
    """A parameter's value. One that does not fit its type stays text, for the service to refuse with the rest."""
    if kind == "bool":
        return {"true": True, "false": False}.get(text.lower(), text)
    if kind in ("int", "float"):
        with suppress(ValueError):
            return float(text)
    return text
