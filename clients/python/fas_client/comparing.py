"""A cell solved once for each value of a setting. The clients and the command differ only in how they wait."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from fas._finding_messages import advice_of, finding
from fas._findings import Code, Message, Open, fix
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import OBJECTIVE_STATIONS, STATUS_FEASIBLE, Finding, Plan, Solution
from fas_client import varying
from fas_client.errors import InvalidInputError, ServiceError
from fas_client.files import FileWarning, Inspection, inspect_file
from fas_client.files.options import DOES_NOT_APPLY, Options
from fas_client.inputs import InstanceSource, SearchOptions, as_instance, as_options
from fas_client.scheduling import OF_SCHEDULES, usual_objective
from fas_client.settings.kinds import Count

_NEEDS_A_TABLE = "stations needs a table or a line, whose layout can be made again"
_STATIONS = fix(stations=Open("N"))


@dataclass(frozen=True)
class Variant:
    """The solution of a cell with one `setting` at the value `at`. It may hold no plan."""

    setting: str
    at: str
    solution: Solution


class Run(NamedTuple):
    """The search for one value. `has_row_schedule` says that it starts from the schedule of a tighter row."""

    at: str
    cell: Instance
    options: SearchOptions
    has_row_schedule: bool = False


class Comparison:
    """Solve each of its `runs` inside `trying`, and `record` the solution before taking the next."""

    def __init__(
        self,
        source: InstanceSource,
        setting: str,
        values: varying.Values,
        table: Mapping[str, Any] | None = None,
        takt: float | None = None,
    ) -> None:
        """Read the cell and check the values. `table` holds the keywords of `read_instance`."""
        self._varied = varying.named(setting)
        self.setting, kind = self._varied.name, self._varied.setting.kind
        self.needs_schedule = self._varied.setting.schedule_only
        self._is_count = isinstance(kind, Count)
        self._source, self._table = source, dict(table or {})
        if takt is not None and isinstance(source, str | os.PathLike):
            self._table["takt"] = takt
        self._told: set[str] = set()
        self._solutions: dict[str, Solution] = {}
        self.values = varying.counts(self.setting, kind, values) if isinstance(kind, Count) else []
        self._order = sorted(self.values, key=int)  # from tight to loose, so that each plan fits the next cell
        self.reading = self._read_first()
        self.cell = self._accepted(self.reading)
        if not self._is_count:
            self.values = self._order = varying.stations(self.setting, self.cell, values)
        self._varied.check_effect(self.cell)

    def runs(self, options: SearchOptions) -> Iterator[Run]:
        """The searches to make, from the tightest value to the loosest.

        Each starts from an earlier row's plan, or else from the caller's own, which serves throughout if it is kept.
        It also starts from the tighter row's schedule, so that the service's answer is never worse than that row.
        """
        if self.needs_schedule:
            options = options | {"objective": self._scheduling_objective(options)}
        if self.reading.takt is not None:
            self._check_goal(options)
            options = options | {"takt": self.reading.takt}
        for at in self._order:
            run = Run(at, self._cell_at(at), options)
            if (plan := self._start(at)) is not None and not options.get("keep_plan"):
                run = run._replace(options=options | {"starting_plan": plan, "starting_schedule": None})
            if (tighter := self._tighter()) is not None:
                yield run._replace(options=run.options | {"starting_schedule": tighter.schedule}, has_row_schedule=True)
            if at not in self._solutions:  # There was no schedule to send, or the server did not take it.
                yield run

    @contextmanager
    def trying(self, run: Run) -> Iterator[None]:
        """Surround the search of a run. If a request with a row's schedule is refused, `runs` gives it again without.

        An older server does not know the field, and a very long schedule may be beyond a server's limit on messages.
        A refusal for any other reason comes again, and is then raised.
        """
        try:
            yield
        except (InvalidInputError, ServiceError) as error:
            if not run.has_row_schedule or (isinstance(error, ServiceError) and error.code != "RESOURCE_EXHAUSTED"):
                raise

    def record(self, run: Run, solution: Solution) -> None:
        """Take the answer of a run as its row."""
        if self._start(run.at) is not None and not run.options.get("keep_plan"):
            # The caller gave no such plan, and can do nothing if it did not fit.
            kept = [each for each in solution.warnings if each.field != "options.starting_plan"]
            del solution.warnings[:]
            solution.warnings.extend(kept)
        has_started_from_it = run.has_row_schedule and solution.HasField("schedule")
        if (tighter := self._tighter()) is not None and not has_started_from_it and _rank(solution) > _rank(tighter):
            solution = _carried_over(tighter, solution)
        self._solutions[run.at] = solution

    @contextmanager
    def keeping_rows(self) -> Iterator[None]:
        """Keep the finished rows, which may have taken an hour, if the block ends early.

        Ctrl-C becomes a warning. Any other error, such as a task's cancellation, is raised with them as `variants`.
        """
        try:
            yield
        except BaseException as error:
            if not isinstance(error, KeyboardInterrupt) or not self._solutions:
                vars(error)["variants"] = self.variants
                raise
            solved = f"{len(self._solutions)} of the {len(self.values)} values"
            warnings.warn(f"the comparison was interrupted, and only {solved} were solved", stacklevel=4)

    @property
    def variants(self) -> list[Variant]:
        """The rows that are done, in the sequence in which their values were given."""
        return [Variant(self.setting, at, self._solutions[at]) for at in self.values if at in self._solutions]

    def _tighter(self) -> Solution | None:
        """The last row with a schedule, if that schedule is sure to be valid for the values that are still to come."""
        scheduled = [each for each in self._solutions.values() if each.HasField("schedule")]
        return scheduled[-1] if scheduled and self._varied.how.adds_room else None

    def _start(self, at: str) -> Plan | None:
        """The plan to start from: the last one found, or for a station the best one that does without it."""
        earlier = [solution for solution in self._solutions.values() if solution.HasField("plan")]
        if self._is_count:
            return earlier[-1].plan if earlier else None
        ranked = sorted(earlier, key=lambda solution: (solution.value, solution.max_load))
        return next((each.plan for each in ranked if all(feeder.station != at for feeder in each.plan.feeders)), None)

    def _cell_at(self, at: str) -> Instance:
        if not self._varied.reads_again:
            return self._varied.changed(self.cell, at, Options.from_keywords(self._table))
        return self.cell if at == self._order[0] else self._accepted(self._read(**{self._varied.setting.name: int(at)}))

    def _read_first(self) -> Inspection:
        """Read the cell that the values are applied to. If its stations are made for a takt, they must serve all."""
        counts = list(map(int, self._order))
        if self.setting == "stations":
            found = self._read(stations=counts[0])
            if found.errors and not self._read(stations=counts[-1]).errors:
                fault = f"stations={counts[0]} leaves out a station that is named; begin with a larger value"
                raise InvalidInputError([*found.errors, finding("--vary", fault, Code.CONFLICT)])
            return found
        if self.setting == "spare-feeders":
            return self._read(spare_feeders=counts[-1])
        found = self._read()
        if self.setting == "slots" and found.takt is not None:
            tightest = self._read(slots=min(filter(None, counts), default=0))
            return found if tightest.errors else tightest  # a whole cell has stations of its own, and takes no slots
        return found

    def _read(self, **changes: int) -> Inspection:
        if isinstance(self._source, str | os.PathLike):
            return inspect_file(self._source, **(self._table | changes))
        if "stations" in changes:
            raise varying.refusal(
                f"{_NEEDS_A_TABLE}, and this cell is in no file; give the file's path", Code.UNSUPPORTED
            )
        if self._table:
            raise InvalidInputError.at(
                "table", "does not apply, because the cell is in no file; leave it out", Code.NO_EFFECT
            )
        return Inspection(as_instance(self._source), (), (), ())

    def _accepted(self, found: Inspection) -> Instance:
        if found.instance is None:
            raise InvalidInputError(map(_about_vary, found.errors) if self.setting == "stations" else found.errors)
        for warning, data in zip(found.warnings, found.warning_findings, strict=True):
            if warning not in self._told:
                self._told.add(warning)
                warnings.warn(FileWarning(warning, finding=data), stacklevel=1)
        return found.instance

    def _scheduling_objective(self, options: SearchOptions) -> int:
        asked = as_options({"objective": options.get("objective")}).objective
        if self.reading.takt is not None or options.get("takt") is not None:
            advice = "give a number of stations, and no takt"
        elif asked not in (0, *OF_SCHEDULES):
            advice = "leave out the objective, or give makespan or lateness"
        else:
            return asked or usual_objective(self.cell)
        raise varying.refusal(f"{self.setting} matters only to a schedule; {advice}", Code.CONFLICT)

    def _check_goal(self, options: SearchOptions) -> None:
        asked = as_options(options)
        if asked.objective not in (0, OBJECTIVE_STATIONS) or asked.HasField("load_limit"):
            field = "options.load_limit" if asked.HasField("load_limit") else "options.objective"
            fault: Message = "the takt asks for the fewest stations; leave one out"
            if self._table.get("takt") is None:
                fault = f"{self._source} asks for the fewest stations; leave this out, or give " + _STATIONS
            raise InvalidInputError.at(field, fault, Code.CONFLICT)


def _rank(solution: Solution) -> tuple[float, ...]:
    if not solution.HasField("schedule"):
        return (math.inf,)
    return solution.value, solution.schedule.makespan, solution.max_load


def _carried_over(tighter: Solution, found: Solution) -> Solution:
    """The tighter row's schedule as the row of a search that could not be given it, and did worse.

    The service has proved nothing of that schedule in this cell, so it is only feasible, with this search's bounds.
    """
    row = Solution()
    row.CopyFrom(tighter)
    row.status, row.stop_reason = STATUS_FEASIBLE, found.stop_reason
    row.lower_bound, row.value_bound = min(found.lower_bound, row.max_load), min(found.value_bound, row.value)
    row.stats.CopyFrom(found.stats)
    row.stats.ClearField("time_to_best")
    del row.stats.history[:], row.warnings[:]
    row.warnings.extend(found.warnings)
    return row


def _about_vary(found: Finding) -> Finding:
    """Reword a finding about `--stations` as one about `--vary`, since the caller never gave the first of these."""
    if found.place.setting != "stations":
        return found
    if found.code != Code.NO_EFFECT:
        return finding("--vary", advice_of(found), Code(found.code) if found.code else None)
    reason = found.phrases[0].removeprefix(DOES_NOT_APPLY)
    instead = "to see what each of its stations is worth, vary down=each"
    return finding("--vary", f"{_NEEDS_A_TABLE}, and {reason}{instead}", Code.UNSUPPORTED)
