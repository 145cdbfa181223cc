"""The report: a solution as one self-contained page."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

import jinja2

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_cli import terminal, wording
from fas_cli.report import cell_map, history, sheets

__all__ = ["render"]

_FOLDER = Path(__file__).with_name("page")


def render(cell: Instance, solution: pb.Solution, broken_rules: Sequence[pb.Finding] = ()) -> str:
    """Users' text reaches the page only through autoescaping. The script is fixed, and is handed numbers alone."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.filters["finding"] = wording.finding
    script = (_FOLDER / "script.js").read_text(encoding="utf-8")
    has_plan = solution.HasField("plan")
    return environment.get_template("page.html").render(
        cell=cell,
        solution=solution,
        broken_rules=broken_rules,
        say=wording,
        optimal=solution.status == pb.STATUS_OPTIMAL,
        map=cell_map.draw(cell, solution) if has_plan else None,
        sheets=sheets.make(cell, solution) if has_plan else None,
        history=history.draw(solution),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _shown(value: object) -> object:
    if isinstance(value, float):
        return wording.number(value)
    return terminal.printable(value) if type(value) is str else value  # a subclass is our own markup
