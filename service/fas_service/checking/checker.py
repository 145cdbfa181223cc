"""The main module of a checker process."""

from __future__ import annotations

import gc
import traceback

from fas_service.checking.checks import Checks
from fas_service.checking.messages import Importing, Plugins, Question, Setup
from fas_service.children.parent import Parent
from fas_service.errors import BadRequestError, RefusalError
from fas_solvers import Solver, contract
from fas_solvers.interface import registry
from fas_solvers.messages.findings import InvalidInputError


def main() -> None:
    parent = Parent()
    setup: Setup = parent.receive()
    checks = Checks(setup.settings, _import_plugins(parent, setup.broken))
    while True:
        parent.send(_answer(checks, parent.receive()))


def _import_plugins(parent: Parent, broken: dict[str, str]) -> registry.Registry:
    solvers: dict[str, Solver] = {}
    failures = dict(broken)
    for name in registry.names():
        if name not in broken:
            parent.send(Importing(name))
            found = registry.discover(only=[name])
            solvers.update(found.solvers)
            failures.update(found.failures)
    parent.send(Plugins(tuple(solvers), failures))
    return registry.Registry(solvers=solvers, failures=failures)


def _answer(checks: Checks, question: Question) -> object:
    gc.disable()  # What is read lives until the answer, and the collector would walk it again and again.
    try:
        return getattr(checks, question.check)(*question.arguments)
    except InvalidInputError as error:
        return BadRequestError(contract.write_findings(error.findings))
    except RefusalError as error:
        return error
    except Exception:
        return RuntimeError(traceback.format_exc())
    finally:
        gc.enable()


if __name__ == "__main__":
    main()
