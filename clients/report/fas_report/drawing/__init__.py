"""The report: a solution, or a comparison, as one self-contained page."""

import base64
import hashlib
from collections.abc import Sequence
from datetime import datetime

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_client import Variant
from fas_report.drawing import contents, templates

__all__ = ["render", "render_comparison"]


def render(
    cell: Instance, solution: pb.Solution, broken_rules: Sequence[pb.Finding] = (), *, start: datetime | None = None
) -> str:
    """The report of a solution, as HTML. `start` is the date of a schedule's time 0.

    The scripts are the same for every cell, and treat users' ids only as text.
    """
    values = contents.in_full(cell, solution, broken_rules, start)
    scripts = [*templates.scripts(with_schedule=values["has_schedule"]), templates.source("report.js")]
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    return templates.fill("page.html", **values, scripts=scripts, script_hashes=hashes)


def render_comparison(cell: Instance, variants: Sequence[Variant], missing: int) -> str:
    """The report of a comparison, as HTML. `missing` counts the setting's values that were never solved."""
    return templates.fill("comparison.html", **contents.of_comparison(cell, variants, missing))
