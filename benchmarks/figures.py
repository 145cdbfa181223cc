"""Summaries of runs over seeds, and how they are written. An infinite load is no plan; NaN is not measured."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, median

from benchmarks.cases import Case
from benchmarks.runs import Run


def median_of(values: Iterable[float]) -> float:
    measured = [value for value in values if not math.isnan(value)]
    return median(measured) if measured else math.nan


def median_load(runs: Iterable[Run]) -> float:
    return median_of(run.load for run in runs if not run.refusal)


def best_known(case: Case, *runs: Sequence[Run]) -> float:
    """The reference figure; for a cell that has none, the least load of these runs."""
    return case.best_known if math.isfinite(case.best_known) else min(run.load for some in runs for run in some)


def geometric_mean(ratios: Sequence[float]) -> float:
    return math.exp(fmean(map(math.log, ratios))) if ratios else math.nan


def mean_gap(runs: Iterable[tuple[Run, float]]) -> float:
    """Over those pairs of a run and a best known load where the run has a plan."""
    gaps = [run.load / best - 1 for run, best in runs if math.isfinite(run.load)]
    return fmean(gaps) if gaps else math.nan


def show(value: float, form: str = ",.10g", *, infinite: str = "no plan") -> str:
    return "not run" if math.isnan(value) else infinite if math.isinf(value) else format(value, form)


def show_load(runs: Sequence[Run], best: float) -> str:
    """The median load, with its gap to the best known."""
    load = median_load(runs)
    if math.isfinite(load):
        return f"{show(load)} ({load / best - 1:+.1%})"
    return runs[0].refusal if runs and runs[0].refusal else show(load)


def show_time_to(runs: Sequence[Run], target: float) -> str:
    return show(median_of(run.time_to(target) for run in runs if not run.refusal), ".3g", infinite="never")


def show_peak(runs: Sequence[Run]) -> str:
    return show(max((run.peak_mb for run in runs), default=math.nan), ",.0f")
