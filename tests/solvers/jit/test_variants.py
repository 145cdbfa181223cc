"""A specialised kernel leaves out the code behind the switches that are off, and gives the general one's result."""

import numba
import pytest

from benchmarks import hard_kinds, planted
from fas_solvers.interface import registry
from fas_solvers.jit.cache import load_kernels
from fas_solvers.jit.compiler import Specialised, compile_kernels, helper, specialised_on
from fas_solvers.jit.records import Record, Switch
from fas_solvers.searches import kernels
from fas_solvers.state.model import Model, cell_of, finest_cell
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.objectives import tiny_case
from fas_solvers.testing.searches import solve
from fas_solvers.testing.tiny import tiny_cell
from tests.support.cells import example
from tests.support.objectives import KINDS


class Bill(Record):
    has_tax: Switch = False
    has_tip: Switch = False
    has_note: Switch = False


@helper
def note(bill: Bill) -> int:
    return bill.no_such_field


@helper
def extras(bill: Bill) -> int:
    if bill.has_note:
        return note(bill)
    return 10 if bill.has_tax else 0


@specialised_on(Bill)
def total(bill: Bill) -> int:
    return 100 + extras(bill) + bill.has_tip


def test_a_variant_has_no_code_for_a_switch_that_is_off_and_is_never_chosen_where_it_is_on():
    for switches in ((), ("has_tax", "has_tip")):
        compile_kernels({__name__}, frozenset(switches))
    plain, taxed, noted = Bill(), Bill(has_tax=True), Bill(has_note=True)
    assert (total.suited_to(plain)(plain), total.suited_to(taxed)(taxed)) == (100, 110)
    assert total.suited_to(plain)(Bill(has_tax=True, has_tip=True)) == 100, "the lean variant reads neither switch"
    with pytest.raises(numba.TypingError, match="no_such_field"):  # Only the general variant compiles `note`.
        total.suited_to(noted)(noted)


def test_an_unknown_switch_is_named():
    with pytest.raises(ValueError, match="total has no switch has_fee"):
        compile_kernels({__name__}, frozenset({"has_fee"}))


def test_the_switches_of_a_model_are_foreseen_from_its_problem():
    problems = [problem_of(tiny_cell(seed)) for seed in range(100)]
    problems += [tiny_case(seed, *kind)[1] for kind in KINDS for seed in range(4)]
    load_kernels([kernels.GREEDY])
    seen = set()
    for problem in problems:
        for model in (cell_of(problem).model, finest_cell(problem).model):
            on = {name for name in Model.switches() if getattr(model, name)}
            assert on <= kernels.switches_of(problem)
            seen |= on
    assert seen == Model.switches(), "some cell should have each switch on"


@pytest.mark.parametrize(("name", "iterations"), [("anneal", 30_000), ("tabu", 20)])
def test_each_variant_finds_the_plan_of_the_general_one(name, iterations, monkeypatch):
    solver = registry.discover().solvers[name]
    cells = [example("ring-40"), hard_kinds.cell("graphs", 0), *map(tiny_cell, range(30))]
    cells += [planted.cell(seed, 40).instance for seed in range(6)]
    problems, chosen, choose = list(map(problem_of, cells)), set(), Specialised.suited_to

    def plans(choice):
        monkeypatch.setattr(Specialised, "suited_to", choice)
        found = (solve(problem, solver, iterations=iterations).plan for problem in problems)
        return [plan and (plan.stations.tolist(), plan.order.tolist()) for plan in found]

    def noting(kernel, record):
        chosen.add(variant := choose(kernel, record))
        return variant

    modules = {"anneal": kernels.ANNEAL, "tabu": kernels.TABU}[name], kernels.TIDYING
    lean = {each for module in modules for each in kernels.variants_for(module, None) if each != module}
    load_kernels([*modules, *lean])
    assert plans(noting) == plans(lambda kernel, _: kernel.variant(None))
    assert sum("_no_" in variant.py_func.__qualname__ for variant in chosen) == len(lean), "each was tried"
