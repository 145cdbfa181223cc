"""Steps into a running search at a known moment."""

from fas_solvers.outcome import Settings
from fas_solvers.runner import Search


def run_until_plan(problem, solver, settings, action):
    """Run a search, and call `action(search)` each time that its solver has reported a plan."""

    class Watched(Search):
        def report(self, plan=None, **news):
            super().report(plan, **news)
            if plan is not None:
                action(self)

    return Watched(problem, solver, settings).run()


def solve(problem, solver, **settings):
    """The outcome of a search that has no time limit unless one is given, and whose solver does not fail."""
    outcome = Search(problem, solver, Settings(**{"time_limit": None} | settings)).run()
    assert outcome.error is None, outcome.warnings
    return outcome
