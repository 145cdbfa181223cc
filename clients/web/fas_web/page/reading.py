"""Hands uploads to the client's readers, in a folder that lasts no longer than the reading."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import anyio

from fas._finding_messages import reworded
from fas._findings import Code
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Finding, Plan
from fas_client import FasError, InvalidInputError
from fas_client.files.faults import Faults
from fas_client.files.options import Options
from fas_client.files.reading import inspect_in
from fas_client.files.source import MB
from fas_client.files.tables.context import Context
from fas_client.inputs import as_plan
from fas_web.page import sheets
from fas_web.page.shelf import ROOM_FOR_FILES, Recent, Shelf
from fas_web.page.study import SIDE_TABLES, Source, flag_of
from fas_web.page.uses import Uses
from fas_web.planner import Planner

_ROOM_FOR_CELLS = 64 * MB  # as they are sent, which is about a fifth of what they take here


@dataclass(frozen=True)
class Read:
    """What was read from the files. `cell` is None if there are `errors`. It is shared, so change only a copy.

    `layout` holds the options by which the stations were made, unless the file lists them.
    """

    cell: Instance | None
    takt: float | None
    start: datetime | None
    layout: Options | None
    plan: Plan | None
    summary: str
    tables: list[dict[str, Any]]
    errors: list[Finding]
    warnings: list[Finding]

    @cached_property
    def uses(self) -> Uses:
        return Uses(self.accepted())

    def accepted(self) -> Instance:
        if self.cell is None:
            raise InvalidInputError(self.errors)
        return self.cell


@dataclass(frozen=True)
class Folder:
    path: Path
    source: Source

    @property
    def cell(self) -> Path:
        return self.path / self.source.path

    def file_for(self, use: str) -> Path | None:
        return next((self.path / each.name for each in self.source.files if each.use == use), None)

    def keywords(self) -> dict[str, Any]:
        """The keywords for `read_instance`, from the settings and the files beside the cell."""
        keywords: dict[str, Any] = dict(self.source.settings)
        tables = {use: path for use in SIDE_TABLES if (path := self.file_for(use))}
        for use in tables.keys() & keywords.keys():
            fault = f"{tables[use].name} gives it already; leave one of them out"
            raise InvalidInputError.at(flag_of(use), fault, Code.CONFLICT)
        return keywords | tables

    def hidden_in(self, text: str) -> str:
        return text.replace(f"{self.path}{os.sep}", "")

    def told(self, found: Finding) -> Finding:
        """The finding with the files named as their sender knows them, without this folder's path."""
        return reworded(found, self.hidden_in)


class Reader:
    def __init__(self) -> None:
        self.shelf = Shelf()
        self._cells = Recent[Read](_ROOM_FOR_CELLS)
        self._threads = anyio.CapacityLimiter(2)  # a file at the readers' limits takes gigabytes

    async def read(self, planner: Planner, source: Source) -> Read:
        key = planner.credentials, source
        if (found := self._cells.get(key)) is None:
            contents = self.contents(planner, source)
            found = await anyio.to_thread.run_sync(_read, source, contents, limiter=self._threads)
            self._cells.put(key, found, len(json.dumps(found.tables)) + (found.cell.ByteSize() if found.cell else 0))
        return found

    def contents(self, planner: Planner, source: Source) -> list[bytes]:
        contents = [self.shelf.get(planner.credentials, each.key) for each in source.files]
        if sum(map(len, contents)) > ROOM_FOR_FILES:  # one upload may stand under many names
            fault = f"the files are too large: together they may have {ROOM_FOR_FILES // MB} MB"
            raise InvalidInputError.at("", fault, Code.TOO_LARGE)
        return contents


@contextmanager
def laid_out(source: Source, contents: list[bytes]) -> Iterator[Folder]:
    """Write the uploads to a temporary folder. A refusal from the block names the files as their sender does."""
    with TemporaryDirectory(prefix="fas-") as name:
        folder = Folder(Path(name), source)
        try:
            for upload, content in zip(source.files, contents, strict=True):
                path = folder.path / source.path_of(upload)
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(content)
        except OSError as error:
            raise FasError(f"the web server cannot hold the files while it reads them: {error.strerror}") from error
        try:
            yield folder
        except InvalidInputError as error:
            raise InvalidInputError(map(folder.told, error.findings)) from None


def _read(source: Source, contents: list[bytes]) -> Read:
    with laid_out(source, contents) as folder:
        context = Context(Options.from_keywords(folder.keywords()), Faults())
        found = inspect_in(folder.cell, context)
        errors, plan = list(found.errors), None
        try:
            plan = None if (saved := folder.file_for("starting_plan")) is None else as_plan(saved)
        except InvalidInputError as error:
            errors += error.findings
        tables = [
            sheets.shown(reading, table, found, context) | {"place": folder.hidden_in(table.place)}
            for reading, table in zip(context.readings, found.tables, strict=True)
        ]
        tables.sort(key=lambda each: each["isBeside"])
        if found.instance is not None and all(each["isBeside"] for each in tables):
            tables = sheets.of_cell(found.instance) + tables
        return Read(
            cell=None if errors else found.instance,
            takt=found.takt,
            start=context.options.start_date,
            layout=context.layout,
            plan=plan,
            summary=found.summary,
            tables=json.loads(folder.hidden_in(json.dumps(tables))),
            errors=list(map(folder.told, errors)),
            warnings=list(map(folder.told, found.warning_findings)),
        )
