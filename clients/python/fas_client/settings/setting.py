"""What the table says of one setting."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple

from fas_client.settings.kinds import File, Kind

if TYPE_CHECKING:
    from fas._findings import Message
    from fas.v1.instance_pb2 import Instance
    from fas_client.files.faults import Faults
    from fas_client.files.options import Options


class FileKind(Enum):
    """The kinds of file to which a setting can apply. A setting that is given for another kind is refused."""

    TABLE = "a plant's own table"
    WHOLE_CELL = "a whole cell"
    JSON = "a whole cell in JSON"
    LINE = "an assembly line"
    JOB_SHOP = "a job shop"
    SIDE_TABLE = "a table that another setting names, such as the orders"


class Topic(Enum):
    """The headings under which `--help` lists the settings."""

    SEARCH = "Search"
    TABLES = "Tables and line files"
    RULES = "Rules, for any kind of file"
    SCHEDULES = "Schedules, for any kind of file"


class Target(NamedTuple):
    """What an effect works with: the `cell` to change in place, and the `flag` that asks for it.

    `options` holds the other settings, and `faults` takes whatever is wrong with the value for this cell.
    """

    cell: Instance
    flag: str
    options: Options
    faults: Faults


Effect = Callable[[Target, Any], None]


class Field(NamedTuple):
    """How the page's form asks for a setting.

    `blank` says what an empty field means. `group` is the part of the form that holds it: "cell", "floor", "search"
    or "more". By default that is "floor" if only a schedule reads the setting, and else "more". `menu` offers these
    values, by their labels, in place of an input.
    """

    blank: str = ""
    group: str = ""
    menu: Mapping[str, str] | None = None


class Vary(NamedTuple):
    """How `compare` varies a setting. A `Count` takes values within its range, and `Names` take the cell's stations.

    `question` completes the page's "What if", and `suggestion` gives the values that it proposes for a cell.
    `adds_room` promises that a schedule for one value is valid for every larger one. `why_idle` says why the setting
    could change nothing in a cell, or returns None. `effect` is for a setting that has none of its own. With neither,
    the file is read again for each value. `not_for` names the objectives for which the page does not offer it.
    """

    question: str
    suggestion: Callable[[Instance], str]
    adds_room: bool = True
    why_idle: Callable[[Instance], Message | None] = lambda cell: None
    effect: Effect | None = None
    not_for: Collection[str] = ()


class Setting(NamedTuple):
    """One thing that a user can set.

    Attributes:
        name: The keyword in Python and the key in the page's requests. The flag is this name with hyphens.
        kind: The type and range of its values.
        label: What the page calls it.
        help: One or two sentences for `--help` and for the docstring of `read_instance`.
        topic: The heading under which `--help` lists it.
        metavar: What stands for the value in `--help`, in place of the kind's own word.
        applies_to: The kinds of file for which it may be given.
        schedule_only: Only a schedule reads it. The command warns if none is asked for, the page leaves it out,
            and `compare` asks for a schedule.
        effect: What it does to the cell once the file is read. None if the readers or the search consult it instead.
        is_saved: A cell that was read with it, and then saved, holds it and no longer needs the flag.
        field: How the page's form asks for it. None if the form has no field for it.
        file_label: What the page calls a file that is given for it, in place of `label`.
        vary: How `compare` varies it. None if it cannot.
    """

    name: str
    kind: Kind
    label: str
    help: str
    topic: Topic
    metavar: str | None = None
    applies_to: Collection[FileKind] = tuple(FileKind)
    schedule_only: bool = False
    effect: Effect | None = None
    is_saved: bool = True
    field: Field | None = Field()
    file_label: str = ""
    vary: Vary | None = None

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def default(self) -> bool | None:
        """The value of its keyword and of its flag when it is not given."""
        return False if self.kind.flag_type is bool else None

    @property
    def has_field(self) -> bool:
        """Whether the page's form asks for it. A file is uploaded instead."""
        return self.field is not None and not isinstance(self.kind, File)


def flag_of(name: str) -> str:
    """The command's flag for the setting of this name."""
    return "--" + name.replace("_", "-")
