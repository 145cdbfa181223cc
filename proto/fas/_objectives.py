"""Which objectives need a schedule. It stands in the contract, as the solvers, the service and the clients all ask.

This module imports no protobuf, so that the solvers can use it.
"""

NEEDING_A_SCHEDULE = ("makespan", "lateness")
"""These objectives as `--objective` names them."""

ENUM_NAMES_NEEDING_A_SCHEDULE = tuple(f"OBJECTIVE_{name.upper()}" for name in NEEDING_A_SCHEDULE)
"""The same objectives as `fas.v1.Objective` names them."""
