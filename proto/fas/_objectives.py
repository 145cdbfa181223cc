"""Which objectives need a schedule. It stands in the contract, as the solvers, the service and the clients all ask.

This module loads no protobuf, so the objectives go by their names: those of `fas.v1.Objective`, in lower case and
without the prefix.
"""

NEEDING_A_SCHEDULE = ("makespan", "lateness")
