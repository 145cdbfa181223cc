"""The files that the page offers, written by the client's own writers."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from starlette.responses import Response

from fas._finding_messages import reworded
from fas._findings import Code
from fas.v1.solution_pb2 import Plan, Solution
from fas_client import InvalidInputError, write_instance, write_solution
from fas_client.files.faults import show
from fas_report.drawing import render
from fas_web.page import command
from fas_web.page.plans import Shown


def of_plan(shown: Shown, kind: str, start: Plan | None) -> Response:
    writers: dict[str, Callable[[Path], object]] = {}
    if shown.solution.HasField("plan"):
        writers |= dict.fromkeys(("plan", "solution"), lambda to: write_solution(shown.solution, to, start=shown.start))
    if shown.study is not None:
        writers |= dict.fromkeys(("cell", "workbook"), lambda to: write_instance(shown.cell, to))
        writers["report"] = lambda to: to.write_bytes(_report(shown))
    if start is not None:
        writers["start"] = lambda to: write_solution(Solution(plan=start), to)
    if kind not in writers:
        raise InvalidInputError.at(
            "download", f"{show(kind)} is not one of {', '.join(writers) or 'anything'}", Code.UNKNOWN_NAME
        )
    name = command.file_name(command.title_of(shown.study) if shown.study else shown.job.name, kind)
    with TemporaryDirectory(prefix="fas-") as folder:
        path = Path(folder) / f"download{Path(name).suffix}"
        try:
            writers[kind](path)
        except InvalidInputError as error:
            named = (reworded(each, lambda text: text.replace(str(path), name)) for each in error.findings)
            raise InvalidInputError(named) from None
        return attachment(name, path.read_bytes())


def attachment(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def _report(shown: Shown) -> bytes:
    return render(shown.cell, shown.solution, shown.broken_rules, start=shown.start).encode()
