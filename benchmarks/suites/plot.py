"""Load against time, from the runs of the other suites."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.figures import best_known
from benchmarks.runs import Contender, Run
from benchmarks.suites.cells import annealer_contenders, quality_contenders

_SHOWN = ("ring-40", "grid-80", "ring-120", "grid-200", "line-300", "grid-1000")
_COLOURS = ("#0072B2", "#56B4E9", "#009E73", "#000000", "#D55E00", "#CC79A7")
_FIRST_SECOND = 0.001


def plot(bench: Bench) -> Iterator[str]:
    """Load against time for every contender. It shares its runs with `tabu`, `quality` and `annealer`."""
    (quick, *general), (native, patient, _) = quality_contenders(bench), annealer_contenders(bench)
    contenders = [quick, patient, bench.contender("tabu", 1), native, *general]
    shown = [case for case in bench.generated_cells() if case.name.partition("/")[0] in _SHOWN]
    if not shown:
        return
    columns = min(3, len(shown))
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(11, 3 * rows + 1), layout="constrained")
    for index, case in enumerate(shown):
        runs = {contender: bench.runs(case, contender) for contender in contenders}
        _draw_cell(figure.add_subplot(rows, columns, index + 1), case, runs)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("Seconds of search")
    figure.supylabel("Max load above the best known")
    path = bench.places.results / "load-against-time.png"
    figure.savefig(path, dpi=110)
    yield f"![Load against time, median over the seeds]({path.name})"


def _draw_cell(axes: Axes, case: Case, runs: dict[Contender, list[Run]]) -> None:
    best, missing = best_known(case, *runs.values()), []
    for (contender, some), colour in zip(runs.items(), _COLOURS, strict=True):
        times = np.geomspace(_FIRST_SECOND, max([contender.seconds, *(run.seconds for run in some)]), 300)
        loads = np.median([_loads_at(run, times) for run in some], axis=0) if some else np.full(len(times), math.inf)
        style = {"color": colour, "marker": "o", "markevery": [len(times) - 1], "markersize": 4}
        axes.plot(times, 100 * (loads / best - 1), drawstyle="steps-post", label=str(contender), **style)
        if math.isinf(loads[-1]):
            missing.append(f"{contender.solver}: {'no plan' if some and not some[0].refusal else 'not run'}")
    axes.set_title(case.name + (f" ({'; '.join(missing)})" if missing else ""), fontsize=10)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_xlim(_FIRST_SECOND, 2 * max(contender.seconds for contender in runs))
    axes.set_ylim(min(-0.5, 1.3 * axes.dataLim.ymin), 500)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.grid(alpha=0.25)


def _loads_at(run: Run, times: np.ndarray) -> np.ndarray:
    loads = np.array([math.inf, *(load for _, load in run.history)])
    return loads[np.searchsorted([elapsed for elapsed, _ in run.history], times * (1 + 1e-9), side="right")]
