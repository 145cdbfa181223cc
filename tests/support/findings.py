"""What must hold for every finding that a reader makes, whichever test provokes it."""

import re
import shlex

from fas._findings import Code
from fas_client import inspect_file
from fas_client.settings import CELL_SETTINGS, SEARCH_SETTINGS, flag_of

SETTINGS = CELL_SETTINGS | SEARCH_SETTINGS
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')


def is_complete(fix):
    return all(change.remove or change.HasField("value") for change in fix.changes)


def applied(fix, options):
    """The keywords of `read_instance` after the fix, as a program would change them."""
    options = dict(options)
    for change in fix.changes:
        if change.remove:
            del options[change.setting]
        elif change.key:
            given = options.get(change.setting) or []
            pairs = list(given.items()) if isinstance(given, dict) else [each.split("=", 1) for each in given]
            others = [(key, value) for key, value in pairs if value != change.value]
            kept = [f"{key}={value}" for key, value in others if key != change.key or key == "ignore"]
            options[change.setting] = [*kept, f"{change.key}={change.value}"]
        else:
            options[change.setting] = change.value
    return options


def check_data(finding):
    """It has a known code and a place, and each flag that it advises is a fix of a setting in the table."""
    assert finding.code in tuple(Code), finding
    assert finding.place.file or finding.place.setting in SETTINGS or finding.code == Code.MORE_FINDINGS, finding
    assert max(len(finding.phrases), 1) == len(finding.fixes) + 1, finding
    words = _QUOTED.sub("", " ".join(finding.phrases or [finding.message]))
    assert not re.search(r"(?<![\w-])--[a-z]|; leave it out", words), finding
    for change in (change for fix in finding.fixes for change in fix.changes):
        assert change.setting in SETTINGS, finding
        if change.HasField("value") and finding.place.setting != change.setting:
            flag, value = flag_of(change.setting), "=".join(filter(None, (change.key, change.value)))
            assert f"{flag} {value}" in finding.message or f"{flag} {shlex.quote(value)}" in finding.message, finding


def check_findings(path, options, findings):
    """The data of each finding is sound, and each of its complete fixes removes it."""
    for finding in findings:
        check_data(finding)
    for finding in {each.message: each for each in findings if each.fixes}.values():
        for fix in filter(is_complete, finding.fixes):
            after = inspect_file(path, **applied(fix, options))
            assert finding not in (*after.errors, *after.warning_findings), fix
            changed = {change.setting for change in fix.changes}
            refused = [each for each in after.errors if each.place.setting in changed and each not in findings]
            assert not refused, (finding.message, fix)
