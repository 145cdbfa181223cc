"""The public surface as data, and what breaks a program that was written against an earlier one.

A surface maps a name, such as `fas solve > --seed`, to its traits. What stands before the last ` > ` is its owner.
"""

import ast
import inspect
import math
import re
import textwrap
from enum import Enum
from importlib import import_module
from typing import is_typeddict

import numpy as np
from prometheus_client.parser import text_string_to_metric_families
from typer.main import get_command

from fas.v1.instance_pb2 import Instance
from fas_cli.exit_status import ExitStatus
from fas_cli.main import app
from fas_client import Client
from fas_solvers import contract
from tests.support.server import eventually

PACKAGES = ("fas_cli", "fas_client", "fas_client.files", "fas_service", "fas_solvers")
_PROTOCOLS = re.compile(r"__(a?enter|a?exit|a?iter|a?next|await|call|len|getitem|contains)__")
_COUNTED_LABELS = ("outcome", "event")  # Alerts and dashboards select on their values.
_MAY_GROW = ("bases", "choices", "features", "variables", *_COUNTED_LABELS)
# The class of `Problem.floor` is private, so only the fields that docs/plugins.md lists are held.
FLOOR_FIELDS = (
    *("travel", "is_carried", "buffer", "changeover", "pallets"),
    *("order_ids", "order_product", "order_quantity", "order_release", "order_due"),
)
# Recorded releases hold the floor of this cell, so it never changes.
_CELL_WITH_A_FLOOR = Instance(
    stations=[{"id": "A", "buffer": 2}, {"id": "B", "changeover_time": 1.5}],
    links=[{"origin": "A", "destination": "B", "time": 3, "one_way": True}],
    parts=[{"id": "p"}],
    products=[{"id": name, "operations": [{"part": "p", "time": 1}]} for name in "KL"],
    orders=[
        {"id": "l", "product": "L", "quantity": 2, "release": 5, "due": 9},
        {"id": "k", "product": "K", "quantity": 3},
    ],
    pallets=4,
    transport="TRANSPORT_CONVEYOR",
)


def breaks(released, current):
    """One line for each thing that worked against `released`, and would not against `current`."""
    found = []
    for name, traits in released.items():
        if name in current:
            found += (
                f"{name}: {trait} was {before}, and is {current[name].get(trait, 'gone')}"
                for trait, before in traits.items()
                if not _is_kept(trait, before, current[name])
                and not _is_raised_limit(name, trait, before, current[name])
            )
        elif _owner(name) in current or _owner(name) not in released:
            found.append(f"{name} is gone")
    for name, traits in current.items():
        if traits.get("required") and _owner(name) in released and name not in released:
            found.append(f"{name} is new, and required")
    return found


def _owner(name):
    return name.rpartition(" > ")[0]


def _is_raised_limit(name, trait, before, traits):
    """A server that takes larger cells by default still takes all that it did."""
    limits = ("fas serve > --max-stations", "fas_service.ServerSettings > max_stations")
    return name in limits and trait == "default" and int(traits[trait]) > int(before)


def _is_kept(trait, before, traits):
    if trait == "required":
        return before or not traits.get(trait)
    if trait not in traits:
        return False
    now = traits[trait]
    if trait in ("minimum", "maximum"):
        sign = 1 if trait == "maximum" else -1
        return (math.inf if now is None else sign * now) >= (math.inf if before is None else sign * before)
    if trait == "choices" and not (before and now):  # No choices means any value.
        return not now
    return set(before) <= set(now) if trait in _MAY_GROW else before == now


def of_everything(server):
    of_server = of_solvers(solvers_of(server)) | of_metrics(metrics_of(server))
    return of_python() | of_floor(sample_floor()) | of_command(get_command(app)) | of_server


def of_python():
    surface = {}
    for package in map(import_module, PACKAGES):
        for name in getattr(package, "__all__", ()):
            surface.update(_of_value(f"{package.__name__}.{name}", getattr(package, name)))
    return surface


def _of_value(name, value):
    if inspect.isclass(value):
        yield from _of_class(name, value)
    elif inspect.isroutine(value):
        yield from _of_function(name, value)
    else:
        yield name, {"kind": "attribute"}


def _of_class(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("fas_")]
    bases = [base.__name__ for base in cls.__mro__[1:-1] if base.__module__ == "builtins" or _is_exported(base)]
    yield name, {"kind": "class", "bases": bases}
    if is_typeddict(cls):
        yield from ((f"{name} > {key}", {"required": key in cls.__required_keys__}) for key in cls.__annotations__)
        return
    if issubclass(cls, Enum):
        yield from ((f"{name}.{key}", {"value": member.value}) for key, member in cls.__members__.items())
    elif any("__init__" in vars(base) for base in ours) and not getattr(cls, "_is_protocol", False):
        yield from _of_parameters(name, inspect.signature(cls).parameters.values())
    for member in sorted({member for base in ours for member in _members(base)} - set(getattr(cls, "__members__", ()))):
        if member.startswith("_") and not _PROTOCOLS.fullmatch(member):
            continue
        if inspect.isfunction(static := inspect.getattr_static(cls, member, None)):
            yield from _of_function(f"{name}.{member}", static, skip=1)
        elif isinstance(static, classmethod | staticmethod):
            yield from _of_function(f"{name}.{member}", getattr(cls, member))
        else:
            yield f"{name}.{member}", {"kind": "attribute"}


def _is_exported(cls):
    return any(cls.__name__ in getattr(import_module(package), "__all__", ()) for package in PACKAGES)


def _members(cls):
    """With the attributes that its methods set, which only the source shows."""
    yield from (*vars(cls), *inspect.get_annotations(cls))
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
                yield node.attr


def _of_function(name, function, skip=0):
    is_async = inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
    yield name, {"kind": "async function" if is_async else "function"}
    if not name.endswith("__"):
        yield from _of_parameters(name, list(inspect.signature(function).parameters.values())[skip:])


def _of_parameters(owner, parameters):
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{owner} > {'*' if each.kind == each.VAR_POSITIONAL else '**'}", {}
            continue
        traits = {"required": True} if each.default is each.empty else {"default": repr(each.default)}
        if each.kind != each.KEYWORD_ONLY:
            traits["position"] = position
        if each.kind != each.POSITIONAL_ONLY:
            traits["keyword"] = True
        yield f"{owner} > {each.name}", traits


def sample_floor():
    problem, _ = contract.read_instance(_CELL_WITH_A_FLOOR)
    return problem.floor


def of_floor(floor):
    """What a plugin finds in each field. The values show how it is indexed, and how it says "no limit"."""
    values = {name: getattr(floor, name) for name in FLOOR_FIELDS if hasattr(floor, name)}
    return {
        f"fas_solvers.Problem.floor.{name}": {
            "type": f"array of {value.dtype}" if isinstance(value, np.ndarray) else type(value).__name__,
            "sample": repr(value.tolist() if isinstance(value, np.ndarray) else value),
        }
        for name, value in values.items()
    }


def of_command(root):
    surface = {f"fas, exit status {status.name}": {"value": status.value} for status in ExitStatus}
    for name, command in {"fas": root, **{f"fas {name}": each for name, each in root.commands.items()}}.items():
        surface[name] = {}
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            traits = {"required": True} if each.required else {"default": str(each.default)}
            traits["takes"] = _takes(each)
            if each.multiple or each.nargs == -1:
                traits["repeats"] = True
            if each.envvar:
                traits["variables"] = [each.envvar] if isinstance(each.envvar, str) else list(each.envvar)
            words = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts + each.secondary_opts
            surface |= {f"{name} > {word}": traits for word in words}
    return surface | {f"fas > {flag}": {} for flag in root.context_settings["help_option_names"]}


def _takes(parameter):
    if getattr(parameter, "is_flag", False):
        return "nothing"
    annotation = parameter.type_descriptor.annotation
    return getattr(annotation, "__args__", [annotation])[0].__name__


def solvers_of(server):
    with Client(server.address) as client:
        return client.solvers().solvers


def of_solvers(solvers):
    """Without the defaults of parameters, which may be tuned, as the plan for a seed may change."""
    surface = {}
    for solver in solvers:
        surface[f"solver {solver.name}"] = {"features": sorted(solver.features)}
        for each in solver.parameters:
            limits = {limit: getattr(each, limit) if each.HasField(limit) else None for limit in ("minimum", "maximum")}
            surface[f"solver {solver.name} > {each.name}"] = {"type": each.type, "choices": [*each.choices], **limits}
    return surface


def metrics_of(server):
    """After a call, since the metrics of calls show their labels only then."""
    solvers_of(server)
    eventually(lambda: server.metric("grpc_server_handled_total"), "the call to be counted")
    return server.metrics_text()


def of_metrics(text):
    surface = {}
    for family in text_string_to_metric_families(text):
        if family.name.startswith(("fas_", "grpc_")):
            labels = sorted({label for sample in family.samples for label in sample.labels})
            traits = surface[f"metric {family.name}"] = {"type": family.type, "labels": labels}
            for label in (label for label in _COUNTED_LABELS if label in labels):
                traits[label] = sorted({sample.labels[label] for sample in family.samples})
    return surface
