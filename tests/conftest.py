import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import NO_DATA

pytest.register_assert_rewrite("tests.service.kit", "tests.service.contract")

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("explore", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")

# Commands that tests start find this environment's `fas`, and none of the developer's own settings for it.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
for name in [name for name in os.environ if name.startswith("FAS_")]:
    del os.environ[name]

# A shell starts a background job with Ctrl-C ignored, which the programs that tests interrupt would inherit.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Ray lowers its workers' priority, and the tests that run beside them would then starve them.
os.environ["RAY_worker_niceness"] = "0"  # noqa: SIM112

# `make test-quick` leaves out the tests with any of these markers.
MARKERS = {
    "browser": "needs Chromium",
    "ray": "needs Ray",
    "prometheus": "needs Prometheus",
    "slow": "takes several seconds, starts many servers, or installs packages",
}
# By a file's name, with or without a test's. These files start first and in this order, so that none ends a run alone.
MARKED = {
    "test_ray_backend.py": "ray",
    "test_image.py": "slow",
    "test_docs.py::test_its_blocks_run": "slow",
    "test_restarts.py": "slow",
    "test_web_safety.py": "slow",
    "test_requests.py::test_no_hostile_request_is_a_fault_of_the_server": "slow",
    "test_local_backend.py::test_a_faulty_plugin_costs_only_its_own_job": "slow",
    "test_records.py::test_no_kernel_leaves_its_arrays": "slow",
    "test_new_columns.py": "slow",
    "test_round_trip.py::test_any_cell_survives": "slow",
    "test_round_trip.py::test_the_example_cells_survive": "slow",
    "test_round_trip.py::test_the_published_cells_survive": "slow",
    "test_jobs.py::test_a_watch_goes_on_across_a_restart": "slow",
    "test_monitoring.py": "prometheus",
    "test_startup.py": "slow",
    "test_callers.py": "slow",
    "test_disk.py": "slow",
    "test_scheduling.py": "slow",
    "test_schedule.py": "slow",
    "test_embedded.py": "slow",
    "test_limits.py": "slow",
    "test_process.py": "slow",
    "test_shipped_suite.py": "slow",
    "test_never_another_cell.py": "slow",
    "test_ci.py": "slow",
    "test_benchmarks.py": "slow",
    "test_node.py": "slow",
    "test_plugin_contract.py::test_a_complete_solver_settles_every_tiny_cell_that_it_accepts": "slow",
    "test_toolkit.py::test_any_mix_of_steps_keeps_the_figures_true_under_every_rule": "slow",
    "test_jobs.py::test_jobs_are_listed_across_pages": "slow",
    "test_requests.py::test_a_client_that_knows_only_reflection_gets_a_plan_in_time_from_a_server_just_started": "slow",
    "test_security.py::test_the_command_takes_the_same_credentials": "slow",
    "test_milp.py::test_it_proves_the_papers_example_and_streams_plans_on_the_way": "slow",
    "test_cache.py::test_an_edited_callee_is_not_read_from_the_cache": "slow",
    "test_objectives.py::test_auto_matches_enumeration_and_no_bound_is_above_the_optimum": "slow",
    "test_objectives.py::test_auto_finds_a_plan_and_no_bound_above_a_planted_one": "slow",
    "test_objectives.py::test_the_independent_checker_accepts_the_answers": "slow",
    "test_objectives.py::test_the_search_state_stays_true_to_its_plan": "slow",
    "test_objectives.py::test_a_tie_goes_to_the_smaller_max_load": "slow",
    "test_plugin_contract.py::test_plans_bounds_and_proofs_agree_with_enumeration": "slow",
    "test_lines.py::test_its_proofs_agree_with_branch_and_bound_under_other_rules": "slow",
    "test_repair.py::test_auto_reaches_a_plan_wherever_one_was_planted": "slow",
    "test_repair.py::test_ten_times_larger_too": "slow",
    "test_relaxations.py": "slow",
    "test_manifests.py": "slow",
    "test_example_plugin.py": "slow",
}


def pytest_configure(config):
    for marker, meaning in MARKERS.items():
        config.addinivalue_line("markers", f"{marker}: {meaning}")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if marker := MARKED.get(f"{item.path.name}::{item.name.partition('[')[0]}") or MARKED.get(item.path.name):
            item.add_marker(marker)
        if "browser" in item.fixturenames:
            item.add_marker("browser")
    first = [name.partition("::")[0] for name in MARKED]
    items.sort(key=lambda item: first.index(item.path.name) if item.path.name in first else len(first))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped_in_ci((yield))


def _fail_if_skipped_in_ci(report):
    """CI installs all that the tests need, so a skip there would hide a test that no longer runs."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        *_, reason = report.longrepr
        if NO_DATA not in reason:
            report.outcome, report.longrepr = "failed", f"{reason} (in CI, a skip is a failure)"
    return report
