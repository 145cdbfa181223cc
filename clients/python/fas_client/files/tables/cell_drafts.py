"""A cell as sheets that `whole_cell` reads back unchanged, and the help sheet that explains them."""

from __future__ import annotations

from collections.abc import Iterator

from fas.v1.instance_pb2 import Instance
from fas_client.files.notation.columns import Type
from fas_client.files.notation.schemas import CELL, HELP, SETTING_ROWS, SETTINGS
from fas_client.files.sheets.sheet import Draft
from fas_client.files.tables.drafting import draft_from, draft_of, entries_of

_GENERAL_HELP = (
    "Edit the sheets, save, and run: fas solve THIS-FILE.xlsx",
    "Use one unit of time throughout. Separate the entries of a list with ;",
    "Add rows as you like. Columns and sheets of your own are left alone.",
)


def cell_drafts(instance: Instance) -> list[Draft]:
    """Every sheet of the cell, even one with no rows."""
    return [_settings(instance) if schema is SETTINGS else draft_of(schema, instance) for schema in CELL]


def help_draft() -> Draft:
    return Draft(HELP.name, HELP.headings, list(_help_rows()))


def _settings(instance: Instance) -> Draft:
    found = ((setting.heading, entries_of(setting, [instance])) for setting in SETTING_ROWS)
    return draft_from(SETTINGS, [{"setting": name, "value": entries[0]} for name, entries in found if entries])


def _help_rows() -> Iterator[tuple[str, str | None, str]]:
    yield from (("(all)", None, text) for text in _GENERAL_HELP)
    for schema in CELL:
        for column in (column for column in schema.columns if column.help):
            yield schema.name, column.heading + " ..." * (column.type is Type.TIMES), column.help
    yield from ((SETTINGS.name, "value", f"{each.heading}: {each.help}") for each in SETTING_ROWS if each.help)
