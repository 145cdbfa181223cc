"""The table of settings as the page needs it: the form's fields, the uses of files, and the what-if questions."""

import json
from typing import Any

from fas._objectives import NEEDING_A_SCHEDULE
from fas.v1.instance_pb2 import Instance
from fas_client import varying
from fas_client.settings import CELL_SETTINGS, SEARCH_SETTINGS, Setting


def uses() -> dict[str, str]:
    """The label of each thing that an uploaded file can hold."""
    files = (each for each in _settings() if each.kind.is_file and each.field is not None)
    return {"cell": "Products and parts"} | {each.name: each.file_label or each.label for each in files}


def data() -> dict[str, Any]:
    """The table for the page's scripts. `labels` has every setting, and `fields` those that the form asks for."""
    return {
        "labels": {each.name: each.label for each in _settings()},
        "fields": {each.name: _field(each) for each in _settings() if each.has_field},
        "uses": uses(),
        "scheduleGoals": NEEDING_A_SCHEDULE,
    }


def script() -> str:
    """The data as a JavaScript module, so that the page's scripts have it before they run."""
    return f"export default {json.dumps(data())};\n"


def what_ifs(cell: Instance, goal: str, *, can_read_again: bool) -> list[dict[str, str]]:
    """The comparisons that can make a difference to this cell, each with its question and the values to begin with."""
    return [
        {"setting": name, "question": each.how.question, "values": each.how.suggestion(cell)}
        for name, each in varying.variable().items()
        if goal not in each.how.not_for
        and (goal in NEEDING_A_SCHEDULE or not each.setting.schedule_only)
        and (can_read_again or not each.reads_again)
        and each.how.why_idle(cell) is None
    ]


def _settings() -> list[Setting]:
    return [*CELL_SETTINGS.values(), *SEARCH_SETTINGS.values()]


def _field(setting: Setting) -> dict[str, Any]:
    assert setting.field is not None
    blank, group, menu = setting.field
    field: dict[str, Any] = setting.kind.form_input() | {
        "label": setting.label,
        "blank": blank,
        "group": group or ("floor" if setting.schedule_only else "more"),
        "isScheduleOnly": setting.schedule_only,
        "repeats": setting.kind.repeats,
    }
    if choices := menu or field.get("choices"):
        field["choices"] = {"": blank, **choices}
    return field
