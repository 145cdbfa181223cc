"""Finds the solver plugins, the built-in ones too, through their entry points."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points

from fas_solvers.interface.parameters import TYPES, checked_value
from fas_solvers.interface.solver import Parameter, Solver
from fas_solvers.messages.wording import quote
from fas_solvers.problem import Feature, Objective
from fas_solvers.problem.features import BASIC_FLOOR, Rule

GROUP = "fas.solvers"


@dataclass(frozen=True)
class Registry:
    solvers: Mapping[str, Solver]
    failures: Mapping[str, str] = field(default_factory=dict)
    """Why each of the other plugins did not load."""


def names() -> list[str]:
    """The names of the installed plugins, without importing any."""
    return sorted(entry_points(group=GROUP).names)


def discover(only: Collection[str] | None = None) -> Registry:
    """Load all the plugins, or only some. One that fails is recorded, and does not stop the others."""
    claims: defaultdict[str, dict[str, EntryPoint]] = defaultdict(dict)
    for entry in entry_points(group=GROUP):
        if only is None or entry.name in only:
            claims[entry.name][entry.value] = entry
    solvers, failures = {}, {}
    for name in sorted(claims):
        entries = list(claims[name].values())
        # A stranger cannot take a built-in solver away, but its claim is reported.
        own = [entry for entry in entries if entry.value.startswith("fas_solvers.plugins.")]
        if len(entries) > 1:
            failures[name] = f"the name is claimed by {' and '.join(sorted(claims[name]))}; rename or uninstall one"
            if not own:
                continue
        try:
            solvers[name] = _load((own or entries)[0])
        except (Exception, SystemExit) as error:
            failures[name] = f"{type(error).__name__}: {error}"
    return Registry(solvers, failures)


def _load(entry: EntryPoint) -> Solver:
    solver = entry.load()
    if not isinstance(solver, Solver):
        raise TypeError(f"{entry.value} is a {type(solver).__name__}; it must be a fas_solvers.Solver")
    if solver.name != entry.name:
        raise ValueError(f"the solver is named {solver.name!r} and its entry point {entry.name!r}; use one name")
    if not isinstance(solver.description, str) or not callable(solver.solve):
        raise TypeError("a solver's description must be text, and its solve a function")
    if unknown := set(solver.features) - {*Feature, *Rule}:
        known = ", ".join(each for each in (*Feature, *Rule) if each not in BASIC_FLOOR)
        raise ValueError(f"{', '.join(sorted(map(repr, unknown)))}: not among the features, {known}")
    if strange := set(solver.objectives) - set(Objective):
        raise ValueError(f"{', '.join(sorted(map(repr, strange)))}: not among the objectives, {', '.join(Objective)}")
    seen = set()
    for parameter in solver.parameters:
        _check_parameter(parameter)
        if parameter.name in seen:
            raise ValueError(f"the parameter {quote(parameter.name)} is declared twice")
        seen.add(parameter.name)
    return solver


def _check_parameter(parameter: Parameter) -> None:
    if not isinstance(parameter, Parameter) or parameter.type not in TYPES:
        raise TypeError(f"{parameter!r} must be a fas_solvers.Parameter of type bool, int, float or str")
    if not all(isinstance(text, str) for text in (parameter.name, parameter.description, *parameter.choices)):
        raise TypeError(f"the name, description and choices of {parameter!r} must be text")
    if not all(isinstance(limit, int | float | None) for limit in (parameter.minimum, parameter.maximum)):
        raise TypeError(f"the minimum and maximum of {parameter!r} must be numbers")
    if not callable(parameter.default):
        try:
            checked_value(parameter, parameter.default)
        except ValueError as error:
            raise ValueError(f"the default of the parameter {quote(parameter.name)} {error}") from None
