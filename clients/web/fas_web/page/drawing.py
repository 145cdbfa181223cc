"""The parts of the page that the report's own templates draw."""

from collections.abc import Hashable
from functools import cache
from pathlib import Path
from typing import Any

from fas_report.drawing import contents, templates
from fas_web.page.plans import Shown

_FOLDER = Path(__file__).with_name("templates")


def fill(name: str, **values: object) -> str:
    """Render a template. Styles go in `data-style` for the page's script to apply, as its policy forbids `style`."""
    return templates.environment(_FOLDER, style="data-style").get_template(name).render(**values)


@cache
def script() -> str:
    return "\n".join(templates.scripts(with_schedule=True))


@cache
def style() -> str:
    return fill("style.css") + fill("schedule.css")


class Drawer:
    """Draws a plan's header and its panels, which the page asks for one after the other.

    A schedule's header needs the values of the whole report, and those take seconds for a long one. So the latest are
    kept until its panels are drawn.
    """

    def __init__(self) -> None:
        self._awaiting_panels: dict[Hashable, contents.Values] = {}

    def answer(self, shown: Shown) -> str:
        """The header. It leaves out the broken rules, which the board names beside the feeders."""
        if shown.solution.HasField("schedule") and shown.study is not None:
            values = contents.in_full(shown.cell, shown.solution, (), shown.start)
            self._awaiting_panels = {_identity(shown): values}
        else:
            values = contents.in_brief(shown.cell, shown.solution)
        if shown.study is None and not shown.solution.HasField("plan"):
            values["size"] = ""
        return fill("answer.html", **values)

    def panels(self, shown: Shown) -> dict[str, Any]:
        """The other tabs. Without the job's cell, only its loads and its history can be drawn."""
        if shown.study is None:
            return {"html": fill("search.html", **contents.in_brief(shown.cell, shown.solution)), "schedule": None}
        values = self._awaiting_panels.pop(_identity(shown), None)
        values = values or contents.in_full(shown.cell, shown.solution, shown.broken_rules, shown.start)
        return {"html": fill("panels.html", **values), "schedule": values.get("gantt")}


def _identity(shown: Shown) -> Hashable:
    """All that a report depends on. A job's solution is final once the job has ended, and may change until then."""
    assert shown.study is not None
    moment = shown.job.end_time.ToNanoseconds() if shown.job.HasField("end_time") else object()
    return shown.job.id, moment, shown.study.source, tuple(shown.study.pins.items()), shown.edits
