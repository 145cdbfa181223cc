"""The zip archive and the XML of an .xlsx or .ods file, opened within limits."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Mapping
from xml.parsers import expat

from fas._findings import Code
from fas_client.files.faults import refusal
from fas_client.files.source import MB, limits

_MAX_MEMBERS = 10_000
# Real sheets shrink about tenfold, and deflate's best is about a thousandfold.
_MAX_RATIO = 200


def unpack(data: bytes, place: str) -> dict[str, bytes]:
    """The members that hold values; pictures and the like stay packed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        limit = min(limits().unpacked_bytes, max(16 * MB, _MAX_RATIO * len(data)))
        if size > limit or len(members) > _MAX_MEMBERS:
            raise refusal(
                place,
                f"too large: it unpacks to {size // MB:,} MB in {len(members):,} files, "
                f"and the limit for a workbook of its size is {limit // MB} MB in {_MAX_MEMBERS:,}",
                Code.TOO_LARGE,
            )
        wanted = (member for member in members if member.filename.lower().endswith((".xml", ".rels", "mimetype")))
        return {member.filename.replace("\\", "/"): _read(archive, member) for member in wanted}


def repack(members: Mapping[str, bytes]) -> io.BytesIO:
    """An archive of just what was measured, for a reader that would not notice a member lying about its size."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    buffer.seek(0)
    return buffer


def scan(
    xml: bytes, on_tag: Callable[[str, dict[str, str]], None], on_text: Callable[[str], None] | None = None
) -> None:
    """Stream through XML, giving each opening tag with its prefix, and each piece of text."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = on_tag
    parser.CharacterDataHandler = on_text
    parser.EntityDeclHandler = _refuse_entity
    parser.Parse(xml, True)


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("no spreadsheet compresses in this way")
    with archive.open(member) as file:
        return file.read(member.file_size)


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities")
