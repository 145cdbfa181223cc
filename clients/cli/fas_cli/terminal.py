"""Writing to the terminal. All that passes here is text: never markup, and never a control sequence."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from fas_report.text import printable

if TYPE_CHECKING:
    from google.protobuf.message import Message
    from rich.console import Console
    from rich.text import Text


@cache
def console(*, stderr: bool = False) -> Console:
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 120
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False, soft_wrap=True)


def styled(text: str, style: str = "") -> Text:
    from rich.text import Text

    return Text(printable(text), style)


def title(text: str, unit: str) -> Text:
    return styled(f"{text} ({unit})" if unit else text, "bold")


def symbol(fancy: str, plain: str) -> str:
    return fancy if console().encoding.startswith("utf") else plain


def show(lines: Iterable[Text], *, stderr: bool = False) -> None:
    """Print the lines. They go as segments, since rich takes seconds to split one long text into lines again."""
    from rich.segment import Segment, Segments

    target, blank = console(stderr=stderr), styled("")
    segments: list[Segment] = []
    for line in lines:
        # `render` ignores the style of a whole line, which `join` turns into a span.
        segments += (blank.join([line]) if line.style else line).render(target, end="\n")
    target.print(Segments(segments), end="")


def show_json(message: Message) -> None:
    from fas_client.files.json_output import json_pieces

    sys.stdout.writelines(json_pieces(message))
    print()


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
    from rich.text import Text

    indent = min(30, max((styled(label).cell_len for label, _ in rows), default=0)) + 4
    width, lines = console().width, []
    for label, items in rows:
        name = printable(label)
        gap = max(1, indent - 3 - cell_len(name))
        words = items if "".join(items).isprintable() else list(map(printable, items))
        first, *others = _broken(words, 2 + cell_len(name) + gap, indent - 1, width)
        lines.append(Text.assemble("  ", (name, "cyan"), " " * gap + first))
        lines += (Text(" " * (indent - 1) + text) for text in others)
    return lines


def _broken(items: Sequence[str], used: int, margin: int, width: int) -> Iterator[str]:
    """Break items into lines, with a space before each. The first line has `used` columns taken, the rest `margin`."""
    from rich.cells import cached_cell_len

    first = 0
    for index, size in enumerate(map(cached_cell_len, items)):
        if index and used + 1 + size > width:
            yield " ".join(["", *items[first:index]])
            first, used = index, margin
        used += 1 + size
    yield " ".join(["", *items[first:]])
