"""`fas example`: files to start from, which ship inside the package."""

import shlex
import sys
from pathlib import Path
from typing import NamedTuple

from fas._findings import OPEN, Code, fix
from fas_cli import terminal
from fas_client import InvalidInputError, read_instance, write_instance
from fas_client.examples import FOLDER
from fas_client.files.saving import save


class _Example(NamedTuple):
    source: str
    suffix: str
    description: str
    flags: str = ""
    orders: str = ""  # a second file, which goes beside the first


_LINE = "--stations 3 --layout line --travel 1"
_FLOOR = f"--start 2026-03-02T06:00 {_LINE} --buffer 1 --changeover 2 --report gantt.html"
_EXAMPLES = {
    "paper": _Example("paper.json", ".json", "the 1996 paper's cell: 20 parts, 4 products, 5 stations on a ring"),
    "pumps": _Example("pumps.json", ".json", "a cell to replan, with every kind of rule"),
    "workbook": _Example("pumps.json", ".xlsx", "the pumps cell as a filled workbook"),
    "parts": _Example("parts.csv", ".csv", "one table, a row for each operation", f"{_LINE} --slots 4"),
    "matrix": _Example("matrix.csv", ".csv", "parts down, products across", f"{_LINE} --order rows"),
    "lamps": _Example("lamps.csv", ".csv", "a table and its orders, to schedule", _FLOOR, orders="orders.csv"),
}


def print_list() -> None:
    terminal.show(terminal.table([[name, name + each.suffix, each.description] for name, each in _EXAMPLES.items()]))


def write(name: str, out: Path | None, *, force: bool) -> None:
    """Write the example of this name, which may be given as a file's name such as "paper.xlsx"."""
    asked = Path(name)
    if (example := _EXAMPLES.get(asked.stem)) is None:
        raise InvalidInputError.at(
            "NAME", f'"{name}" is not an example; choose from {", ".join(_EXAMPLES)}', Code.UNKNOWN_NAME
        )
    source = FOLDER / example.source
    if out == Path("-"):
        if example.suffix != source.suffix:
            raise InvalidInputError.at("OUT", "a workbook cannot be printed; give a file's name", Code.UNWRITABLE)
        sys.stdout.buffer.write(source.read_bytes())
        return
    out = out or asked.with_suffix(asked.suffix or example.suffix)
    orders = out.parent / f"{out.stem}-orders.csv"
    files = {out: source} | ({orders: source.with_name(example.orders)} if example.orders else {})
    for path, content in files.items():
        if not force and _holds_other_work(path, content):
            advice = "give another name, or " + fix(force=OPEN) + " to replace it"
            raise InvalidInputError.at(path, "exists already; " + advice, Code.UNWRITABLE)
    if out.suffix.lower() == source.suffix:
        save({path: content.read_bytes() for path, content in files.items()})
    elif source.suffix == ".json":
        write_instance(read_instance(source), out, force=True)
    else:
        raise InvalidInputError.at(out, "this example is one table, so the name must end in .csv", Code.UNWRITABLE)
    command = ["schedule", str(out), "--orders", str(orders)] if example.orders else ["solve", str(out)]
    terminal.note(f"Wrote {' and '.join(map(str, files))}. Try: fas {shlex.join(command)} {example.flags}".rstrip())


def _holds_other_work(out: Path, source: Path) -> bool:
    if out.is_dir():
        return any(out.iterdir())
    return out.is_file() and out.stat().st_size > 0 and out.read_bytes() != source.read_bytes()
