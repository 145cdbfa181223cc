"""Cells and plans as files: JSON, tables, workbooks, and the formats of assembly line balancing."""

from typing import TYPE_CHECKING

from fas_client._lazy import exports

if TYPE_CHECKING:
    from fas_client.files.faults import FileWarning
    from fas_client.files.inspection import ColumnReading, Inspection, RowLeftOut, TableReading
    from fas_client.files.reading import inspect_file, instance_from_dict, read_instance, read_solution
    from fas_client.files.writing import write_instance, write_solution
else:
    __getattr__, __dir__ = exports(
        globals(),
        {
            "faults": ("FileWarning",),
            "inspection": ("ColumnReading", "Inspection", "RowLeftOut", "TableReading"),
            "reading": ("inspect_file", "instance_from_dict", "read_instance", "read_solution"),
            "writing": ("write_instance", "write_solution"),
        },
    )

__all__ = [
    "ColumnReading",
    "FileWarning",
    "Inspection",
    "RowLeftOut",
    "TableReading",
    "inspect_file",
    "instance_from_dict",
    "read_instance",
    "read_solution",
    "write_instance",
    "write_solution",
]
