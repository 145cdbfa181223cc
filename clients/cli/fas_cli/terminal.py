"""Writing to the terminal. All that passes here is text: never markup, and never a control sequence."""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from google.protobuf.message import Message
    from rich.console import Console
    from rich.text import Text

# Controls, line separators, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


@cache
def console(*, stderr: bool = False) -> Console:
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 120
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False, soft_wrap=True)


def styled(text: str, style: str = "") -> Text:
    from rich.text import Text

    return Text(printable(text), style)


def symbol(fancy: str, plain: str) -> str:
    return fancy if console().encoding.startswith("utf") else plain


def show(lines: Iterable[Text]) -> None:
    console().print(styled("").join(line + "\n" for line in lines), end="")


def show_json(message: Message) -> None:
    from google.protobuf.json_format import MessageToJson

    print(MessageToJson(message))


def note(text: str) -> None:
    console(stderr=True).print(styled(text))


def warn(text: str) -> None:
    console(stderr=True).print(styled("").join([styled("warning: ", "yellow"), styled(text)]))


def error(text: str) -> None:
    console(stderr=True).print(styled("").join([styled("error: ", "bold red"), styled(text)]))


def table(rows: Sequence[Sequence[str]], *, numbers: Collection[int] = ()) -> list[Text]:
    """Aligned columns, of which `numbers` go to the right. Nothing is cut to fit, so that an id can be copied."""
    cells = [[styled(text) for text in row] for row in rows]
    for index, column in enumerate(zip(*cells, strict=True)):
        width = max(cell.cell_len for cell in column)
        for cell in column:
            cell.align("right" if index in numbers else "left", width)
    lines = [styled("  ").join(row) for row in cells]
    for line in lines:
        line.rstrip()
    return lines


def hanging(rows: Sequence[tuple[str, Sequence[str]]]) -> list[Text]:
    """Each label with its items beside it, in lines that break only between items."""
    from rich.cells import cell_len

    indent = min(30, max((styled(label).cell_len for label, _ in rows), default=0)) + 4
    lines = []
    for label, items in rows:
        line = styled("  ") + styled(label, "cyan")
        line.pad_right(max(1, indent - 1 - line.cell_len))
        used = line.cell_len
        for index, item in enumerate(map(printable, items)):
            if index and used + 1 + cell_len(item) > console().width:
                lines.append(line)
                line, used = styled(" " * (indent - 1)), indent - 1
            line.append(" " + item)
            used += 1 + cell_len(item)
        lines.append(line)
    return lines
