"""A suite measures, and yields its report as Markdown, a table or a paragraph at a time."""

from collections.abc import Callable, Iterator

from benchmarks.bench import Bench
from benchmarks.suites import (
    cells,
    edges,
    iterations,
    objectives,
    overhead,
    plants,
    plot,
    plugin,
    published,
    scale,
    schedules,
    tabu,
    timers,
)

SUITES: dict[str, Callable[[Bench], Iterator[str]]] = {
    "tabu": tabu.tabu,
    "memory": tabu.memory,
    "quality": cells.quality,
    "annealer": cells.annealer,
    "proofs": cells.proofs,
    "precedences": cells.precedences,
    "plot": plot.plot,
    "lines": published.lines,
    "ruled": published.ruled,
    "reach": plants.reach,
    "plants": plants.plants,
    "long-lines": plants.long_lines,
    "edges": edges.edges,
    "iterations": iterations.iterations,
    "spares": objectives.spares,
    "takts": objectives.takts,
    "floors": schedules.floor_limits,
    "shops": schedules.shops,
    "demands": schedules.demands,
    "due-times": schedules.due_times,
    "timers": timers.timers,
    "machines": published.machines,
    "boards": published.boards,
    "scale": scale.scale,
    "plugin": plugin.plugin,
    "overhead": overhead.overhead,
}
