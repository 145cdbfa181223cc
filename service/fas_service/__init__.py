"""The planner as a gRPC service: `serve` runs it for a factory, and `embedded` for one `with` block.

Importing this package is cheap. gRPC and the solvers load when a server starts.
"""

from fas_service.errors import StartupError
from fas_service.launch import embedded, serve
from fas_service.settings import ServerSettings

__all__ = ["ServerSettings", "StartupError", "embedded", "serve"]
