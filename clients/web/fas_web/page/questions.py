"""What the page shows and asks before a search."""

from dataclasses import replace
from typing import Any

from fas._finding_messages import finding
from fas._findings import Code, Open, fix
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import ValidateInstanceRequest, ValidateInstanceResponse
from fas.v1.solution_pb2 import OBJECTIVE_LATENESS, Finding
from fas_client import InvalidInputError
from fas_client.files.layout import MOST_FOR_A_TAKT
from fas_client.files.options import Options
from fas_client.scheduling import usual_objective
from fas_web.page import searches
from fas_web.page.reading import Reader
from fas_web.page.study import Study
from fas_web.planner import Planner
from fas_web.refusals import listed

_NO_DUE_TIMES = "no order has a due time, so nothing can be late; add " + fix(orders=Open("FILE"))


async def about(planner: Planner, reader: Reader, study: Study) -> dict[str, Any]:
    """What the page shows of a study. `needs` are the settings to ask for, which are not listed among the `errors`."""
    read, needs, verdict = await reader.read(planner, study.source), [], ValidateInstanceResponse()
    layout = _layout(read.layout)
    if _asks(read.errors, "stations"):
        needs.append("takt" if study.goal == "stations" else "stations")
        # With stations to spare, a row that names one is no fault, and the rest of the table can be judged.
        ample = (*study.source.settings, ("stations", MOST_FOR_A_TAKT))
        read = await reader.read(planner, replace(study.source, settings=ample))
    elif read.cell is not None:
        verdict = await planner.call("ValidateInstance", ValidateInstanceRequest(instance=read.cell))
        try:
            searches.check_goal(study, read)
        except InvalidInputError as error:
            needs.append(error.findings[0].place.setting)
    needs += ["order"] if _asks(read.errors, "order") else []
    errors = [each for each in read.errors if not _asks([each], "order")]
    if study.goal == "lateness" and read.cell is not None and usual_objective(read.cell) != OBJECTIVE_LATENESS:
        errors.append(finding("", _NO_DUE_TIMES + ", or choose another goal", Code.MISSING))
    return {
        "tables": read.tables,
        "summary": read.summary,
        "needs": needs,
        "errors": listed([*errors, *verdict.errors]),
        "warnings": listed([] if errors else [*read.warnings, *verdict.warnings]),
        "obstacles": listed(finding("", each, Code.INFEASIBLE) for each in verdict.infeasibility_reasons),
        "layout": layout,
        "takt": read.takt,
        "cell": None if read.cell is None else facts(read.cell),
    }


def _asks(errors: list[Finding], setting: str) -> bool:
    """Whether one of these errors says only that the setting is needed."""
    questions = (each for each in errors if each.code == Code.SETTING_NEEDED)
    return any(change.setting == setting for each in questions for offered in each.fixes for change in offered.changes)


def facts(cell: Instance) -> dict[str, Any]:
    return {
        "unit": cell.time_unit,
        "hasDueTimes": any(order.HasField("due") for order in cell.orders),
    }


def _layout(layout: Options | None) -> dict[str, Any] | None:
    """The stations and layout that the file implies, which the form shows until the user gives others."""
    return None if layout is None else {"stations": layout.stations, "layout": layout.layout}
