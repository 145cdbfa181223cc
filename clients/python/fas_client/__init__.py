"""The Python client of the planner, and its file formats."""

from typing import TYPE_CHECKING

from fas_client._lazy import exports

if TYPE_CHECKING:
    from fas_client.async_client import AsyncClient, AsyncJobHandle, AsyncStream
    from fas_client.client import Client, JobHandle, Stream
    from fas_client.comparing import Variant
    from fas_client.connection import Tls
    from fas_client.errors import FasError, InvalidInputError, ServiceError
    from fas_client.files import FileWarning, inspect_file, read_instance, read_solution, write_instance, write_solution
    from fas_client.inputs import SearchOptions
else:
    __getattr__, __dir__ = exports(
        globals(),
        {
            "async_client": ("AsyncClient", "AsyncJobHandle", "AsyncStream"),
            "client": ("Client", "JobHandle", "Stream"),
            "comparing": ("Variant",),
            "connection": ("Tls",),
            "errors": ("FasError", "InvalidInputError", "ServiceError"),
            "files.faults": ("FileWarning",),
            "files.reading": ("inspect_file", "read_instance", "read_solution"),
            "files.writing": ("write_instance", "write_solution"),
            "inputs": ("SearchOptions",),
        },
    )

__all__ = [
    "AsyncClient",
    "AsyncJobHandle",
    "AsyncStream",
    "Client",
    "FasError",
    "FileWarning",
    "InvalidInputError",
    "JobHandle",
    "SearchOptions",
    "ServiceError",
    "Stream",
    "Tls",
    "Variant",
    "inspect_file",
    "read_instance",
    "read_solution",
    "write_instance",
    "write_solution",
]
