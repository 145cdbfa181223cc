"""The `fas` command that repeats what the page did, with the files that it needs."""

import re
import shlex
from pathlib import PurePosixPath
from typing import Any

from fas._objectives import NEEDING_A_SCHEDULE
from fas_client.files.sheets.sheet import number_text
from fas_client.settings import CELL_SETTINGS, flag_of
from fas_web.page.plans import Shown
from fas_web.page.reading import Read
from fas_web.page.study import OF_THE_SEARCH, Source, Study, Value

_SUFFIXES = {"cell": "-cell.json", "start": "-start.json", "plan": "-plan.xlsx", "workbook": "-cell.xlsx"}
_SUFFIXES |= {"solution": "-plan.json", "report": "-report.html", "curve": "-what-if.html"}

Command = dict[str, Any]


def file_name(title: str, download: str) -> str:
    return (re.sub(r"[^\w.-]+", "-", title)[:60].strip("-.") or "cell") + _SUFFIXES[download]


def title_of(study: Study) -> str:
    return PurePosixPath(study.source.path).stem


def of_search(study: Study, read: Read, vary: tuple[str, str] | None = None) -> Command:
    """The command that repeats a search or a comparison.

    No flag pins a feeder, so a search with pins takes the downloaded cell, which holds them.
    """
    needs = ["cell"] if study.pins else []
    verb = "compare" if vary else "schedule" if study.goal in NEEDING_A_SCHEDULE else "solve"
    if study.pins:
        kept = {name: value for name, value in study.source.settings if not CELL_SETTINGS[name].is_saved}
        kept |= {} if read.takt is None else {"takt": read.takt}
        words = [file_name(title_of(study), "cell"), *_flags(list(kept.items()))]
    else:
        words = _cell(study.source.varying(vary[0]) if vary else study.source)
    words += _flags([("vary", "=".join(vary))] if vary else [])
    words += [] if study.goal in ("max-load", "stations") else ["--objective", study.goal]
    words += _flags([(name, study.search[name]) for name in OF_THE_SEARCH if name in study.search])
    if study.start is not None:
        needs.append("start")
        words += ["--plan" if study.start.is_kept else "--starting-plan", file_name(title_of(study), "start")]
    else:
        words += _flags([(each.use, _path(each.name)) for each in study.source.files if each.use == "starting_plan"])
    return _command(study, [verb, *words], needs)


def of_changed_plan(shown: Shown) -> Command:
    assert shown.study is not None
    title = title_of(shown.study)
    return _command(shown.study, ["check", file_name(title, "cell"), file_name(title, "plan")], ["cell", "plan"])


def _command(study: Study, words: list[str], needs: list[str]) -> Command:
    """A command as the page gets it. `files` are the user's own files that it reads, and `needs` the downloads."""
    source = study.source
    return {
        "line": shlex.join(["fas", *words]),
        "files": [] if "cell" in needs else [[each.name, source.path_of(each)] for each in source.files],
        "needs": [[each, file_name(title_of(study), each)] for each in needs],
    }


def _cell(source: Source) -> list[str]:
    beside = [(each.use, _path(each.name)) for each in source.files if each.use not in ("cell", "starting_plan")]
    return [_path(source.path), *_flags([*beside, *source.settings])]


def _path(name: str) -> str:
    """A file's name, written so that the command takes it for neither a flag nor a number."""
    try:
        float(name)
    except ValueError:
        return f"./{name}" if name.startswith("-") else name
    return f"./{name}"


def _flags(settings: list[tuple[str, Value]]) -> list[str]:
    words = []
    for name, setting in settings:
        for value in setting if isinstance(setting, tuple) else [setting]:
            text = number_text(value) if isinstance(value, float) else str(value)
            words += [flag_of(name)] if value is True else [flag_of(name), text]
    return words
