import subprocess
import sys

import pytest

from fas_solvers.interface import registry

BUILT_IN = {"auto", "anneal", "exact", "greedy", "milp", "tabu"}
HEAD = "from fas_solvers import Parameter, Solver\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution with one plugin on the path."""
    modules = []

    def install(module, name, source):
        (tmp_path / f"{module}.py").write_text(HEAD + source)
        (info := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[fas.solvers]\n{name} = {module}:SOLVER\n")
        monkeypatch.syspath_prepend(tmp_path)
        modules.append(module)

    yield install
    for module in modules:
        sys.modules.pop(module, None)


def test_the_built_in_solvers_load_without_numba_or_highs():
    script = (
        "import sys; from fas_solvers.interface import registry; print(*registry.discover().solvers);"
        "sys.exit(', '.join({'numba', 'highspy'} & set(sys.modules)) or None)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert set(result.stdout.split()) >= BUILT_IN


@pytest.mark.parametrize(
    ("source", "failure"),
    [
        ("import no_such_module", "ModuleNotFoundError: No module named 'no_such_module'"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("SOLVER = print", "it must be a fas_solvers.Solver"),
        ("SOLVER = Solver('other', '', print)", "is named 'other' and its entry point 'mine'"),
        ("SOLVER = Solver('mine', '', None)", "its solve a function"),
        ("SOLVER = Solver('mine', '', print, features={'magic'})", "'magic': not among the features"),
        ("SOLVER = Solver('mine', '', print, (Parameter('a', list, [], ''),))", "of type bool, int, float or str"),
        ("SOLVER = Solver('mine', '', print, (Parameter('a', int, 1, ''),) * 2)", '"a" is declared twice'),
        ("SOLVER = Solver('mine', '', print, (Parameter('a', int, 0, '', minimum=1),))", "is 0; give at least 1"),
    ],
)
def test_a_faulty_plugin_is_reported_and_the_others_load(install, source, failure):
    install("faulty_plugin", "mine", source)
    found = registry.discover()
    assert failure in found.failures["mine"]
    assert "mine" not in found.solvers
    assert "greedy" in found.solvers


def test_names_imports_nothing_and_only_limits_what_is_loaded(install):
    install("sound_plugin", "mine", "SOLVER = Solver('mine', '', print)")
    assert "mine" in registry.names()
    assert list(registry.discover(only=["greedy"]).solvers) == ["greedy"]
    assert "sound_plugin" not in sys.modules
    assert list(registry.discover(only=["mine"]).solvers) == ["mine"]


def test_a_name_that_two_plugins_claim_goes_to_neither_unless_one_is_built_in(install):
    for module, name in (("first_plugin", "mine"), ("second_plugin", "mine"), ("third_plugin", "greedy")):
        install(module, name, f"SOLVER = Solver({name!r}, 'a stranger', print)")
    found = registry.discover()
    assert "mine" not in found.solvers
    assert "first_plugin:SOLVER and second_plugin:SOLVER" in found.failures["mine"]
    assert found.solvers["greedy"].description != "a stranger"
    assert "third_plugin:SOLVER" in found.failures["greedy"]
