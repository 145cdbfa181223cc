"""Each search is compiled when it is first needed, and again only when a source that it uses has changed."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

import fas_solvers
from fas_solvers.interface import registry
from fas_solvers.jit.sources import sources_of
from fas_solvers.running import runner
from fas_solvers.searches import kernels
from fas_solvers.testing.cells import problem_of
from tests.support.cells import example
from tests.support.lines import random_line

PACKAGE = Path(fas_solvers.__file__).parent
SEARCHES = {name: module for name, module in vars(kernels).items() if name.isupper() and isinstance(module, str)}


@pytest.mark.parametrize("module", SEARCHES.values())
def test_the_key_covers_every_compiled_module_that_a_search_imports(module):
    imported = grimp.build_graph("fas_solvers", cache_dir=None).find_upstream_modules(module)
    compiled = {name for name in imported if name.split(".")[1:2] in (["jit"], ["state"], ["searches"])}
    assert sources_of(module) == compiled | {module}


def test_every_kernel_belongs_to_a_search_and_nothing_else_is_compiled():
    reached = set().union(*map(sources_of, SEARCHES.values()))
    for path in PACKAGE.rglob("*.py"):
        functions = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.FunctionDef))
        if any(ast.unparse(each) in ("kernel", "helper") for node in functions for each in node.decorator_list):
            assert ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) in reached


def test_an_edit_changes_the_keys_of_just_the_searches_that_use_it(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "fas_solvers", ignore=shutil.ignore_patterns("__pycache__"))
    script = f"from fas_solvers.jit.sources import source_digest; print(*map(source_digest, {list(SEARCHES.values())}))"

    def keys():
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()

    def changed_by(source):
        before = keys()
        with (tmp_path / "fas_solvers" / source).open("a") as file:
            file.write("# edited\n")
        return {name for name, old, new in zip(SEARCHES, before, keys(), strict=True) if old != new}

    assert changed_by("searches/tabu/iteration.py") == {"TABU"}
    assert changed_by("searches/tabu/search.py") == set()
    assert changed_by("state/trips.py") == SEARCHES.keys() - {"LINES", "RELAXATIONS", "TIMERS", "RUIN_AND_REPAIR"}


def test_an_edited_callee_is_not_read_from_the_cache(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "fas_solvers", ignore=shutil.ignore_patterns("__pycache__"))
    folder = tmp_path / "fas_solvers" / "searches"
    (folder / "caller.py").write_text(
        "from fas_solvers.jit.compiler import kernel\nfrom fas_solvers.searches.callee import inner\n"
        "@kernel\ndef outer(x: int) -> int:\n    return inner(x)\n"
    )
    script = (
        "from fas_solvers.jit.cache import *; names = ['fas_solvers.searches.caller']; stale = needs_compiling(names);"
        "load_kernels(names); from fas_solvers.searches.caller import outer;"
        "print(outer(1), stale, len(outer.stats.cache_hits))"
    )

    def run(added):
        callee = (
            f"from fas_solvers.jit.compiler import helper\n@helper\ndef inner(x: int) -> int:\n    return x + {added}\n"
        )
        (folder / "callee.py").write_text(callee)
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", script], env=environment, text=True).strip()

    assert [run(1), run(1), run(2)] == ["2 True 0", "2 False 1", "3 True 0"]


def test_a_solver_loads_only_what_its_cell_needs():
    auto = registry.discover().solvers["auto"]
    paper, line = problem_of(example("paper")), problem_of(random_line(0, 10, 3))
    assert set(runner.kernels_for(auto, paper)) == {
        kernels.GREEDY,
        kernels.leanest(kernels.ANNEAL),
        kernels.EXACT,
        kernels.leanest(kernels.TIDYING),
    }
    assert kernels.LINES in runner.kernels_for(auto, line)
    assert {kernels.LINES, kernels.REPLANNING} < set(runner.kernels_for(auto))
