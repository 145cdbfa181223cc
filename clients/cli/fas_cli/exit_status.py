"""What the command tells the shell."""

from enum import IntEnum


class ExitStatus(IntEnum):
    OK = 0
    FAILURE = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERRUPTED = 130
