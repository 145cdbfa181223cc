"""Fills the pages in `page/`. Users' text reaches them only through autoescaping."""

from functools import cache
from pathlib import Path

import jinja2

from fas_report import objectives, sentences, wording
from fas_report.text import printable

FOLDER = Path(__file__).with_name("page")
_GANTT_PARTS = ("lanes", "clock", "brushes", "picture", "captions", "controls", "gestures", "chart")


@cache
def environment(*folders: Path, style: str = "style") -> jinja2.Environment:
    """The Jinja environment for the report's templates, and for those in `folders`, which may include the report's.

    `style` names the HTML attribute in which a template writes an element's own sizes.
    """
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, FOLDER]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    made.filters["finding"] = wording.finding
    made.globals |= {"say": wording, "sentences": sentences, "objectives": objectives, "style": style}
    return made


def fill(page: str, **values: object) -> str:
    return environment().get_template(page).render(**values)


def source(name: str) -> str:
    return (FOLDER / name).read_text(encoding="utf-8")


def scripts(*, with_schedule: bool) -> list[str]:
    """The sources of the report's scripts, which define `wirePlan` and `wireSchedule` but run nothing.

    `gantt/chart.js` describes the chart's data.
    """
    if not with_schedule:
        return [source("script.js")]
    parts = "\n".join(source(f"gantt/{name}.js") for name in _GANTT_PARTS)
    chart = f'const GanttChart = (() => {{\n"use strict";\n{parts}\nreturn GanttChart;\n}})();\n'
    return [source("script.js"), chart, source("unpack.js"), source("schedule.js")]


def _shown(value: object) -> object:
    if isinstance(value, float):
        return wording.number(value)
    return printable(value) if type(value) is str else value  # A subclass of str is our own markup.
