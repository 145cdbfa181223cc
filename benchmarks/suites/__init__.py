"""A suite measures, and yields its report as Markdown, a table or a paragraph at a time."""

from collections.abc import Callable, Iterator

from benchmarks.bench import Bench
from benchmarks.suites import cells, overhead, plot, published, scale, tabu

SUITES: dict[str, Callable[[Bench], Iterator[str]]] = {
    "tabu": tabu.tabu,
    "memory": tabu.memory,
    "quality": cells.quality,
    "annealer": cells.annealer,
    "proofs": cells.proofs,
    "precedences": cells.precedences,
    "plot": plot.plot,
    "lines": published.lines,
    "machines": published.machines,
    "boards": published.boards,
    "scale": scale.scale,
    "overhead": overhead.overhead,
}
