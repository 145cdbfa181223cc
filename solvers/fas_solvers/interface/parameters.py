"""Checks a value against the parameter that a solver declares."""

from __future__ import annotations

import json
import math

from fas_solvers.interface.solver import Parameter, ParameterValue
from fas_solvers.messages.wording import listing, quote

TYPES = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text"}
_LARGEST_WHOLE = 2**53  # parameters travel as doubles


def checked_value(parameter: Parameter, value: object) -> ParameterValue:
    """The value in the parameter's own type. A ValueError's text is written to follow the parameter's name."""
    typed = _typed(parameter.type, value)
    if typed is None:
        raise ValueError(f"is {_shown(value)}; give {TYPES[parameter.type]}")
    if isinstance(typed, str):
        if parameter.choices and typed not in parameter.choices:
            raise ValueError(f"is {_shown(value)}; give {listing(parameter.choices, ' or ')}")
        return typed
    limit = _LARGEST_WHOLE if parameter.type is int else math.inf
    least = -limit if parameter.minimum is None else parameter.minimum
    most = limit if parameter.maximum is None else parameter.maximum
    if typed < least:
        raise ValueError(f"is {_shown(value)}; give at least {_shown(least)}")
    if typed > most:
        raise ValueError(f"is {_shown(value)}; give at most {_shown(most)}")
    return typed


def _typed(kind: type, value: object) -> ParameterValue | None:
    if isinstance(value, bool | str):
        return value if isinstance(value, kind) and kind is not int else None
    if not isinstance(value, int | float) or not math.isfinite(value):
        return None
    if kind is int:
        return int(value) if value == int(value) else None
    return float(value) if kind is float else None


def _shown(value: object) -> str:
    if isinstance(value, bool | None):
        return json.dumps(value)
    if isinstance(value, int | float):
        return f"{value:.16g}"
    return quote(value) if isinstance(value, str) else "a list or an object"
