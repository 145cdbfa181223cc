import warnings

import openpyxl
import pytest

from fas_client.errors import InvalidInputError
from fas_client.files import FileWarning, inspect_file, read_instance
from tests.support.findings import check_findings
from tests.support.tables import outline


@pytest.fixture(autouse=True)
def _in_an_empty_folder_with_warnings_as_errors(tmp_path, monkeypatch):
    """So messages hold short paths, and a test that expects no warning checks that there is none."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", FileWarning)
        yield


@pytest.fixture
def save(tmp_path):
    def save(content, name="t.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return name

    return save


@pytest.fixture
def workbook():
    def workbook(edit=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save("t.xlsx")
        return "t.xlsx"

    return workbook


@pytest.fixture
def refused():
    """The text of the error."""

    def refused(path, **options):
        with pytest.raises(InvalidInputError) as error:
            read_instance(path, **options)
        check_findings(path, options, error.value.findings)
        return str(error.value)

    return refused


@pytest.fixture
def warned():
    """The cell, and the text of its warnings."""

    def warned(path, **options):
        with pytest.warns(FileWarning) as caught:
            instance = read_instance(path, **options)
        check_findings(path, options, [each.message.finding for each in caught])
        return instance, "\n".join(str(warning.message) for warning in caught)

    return warned


@pytest.fixture
def read(save):
    """What a table gives, as {product: (demand, {operation: time}, {(earlier, later)})}, and all that is said of it."""

    def read(content, name="t.csv", **options):
        path, options = save(content, name) if content else name, {"stations": 2} | options
        found = inspect_file(path, **options)
        assert not found.errors, found.errors
        check_findings(path, options, found.warning_findings)
        return outline(found.instance), "\n".join(found.warnings)

    return read
