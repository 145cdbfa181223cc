"""`tabu`: the search of Korcyl and Sawik (1996)."""

from __future__ import annotations

from fas_solvers import abilities
from fas_solvers.interface.solver import Parameter
from fas_solvers.plugins.compiled import compiled_solver
from fas_solvers.searches import kernels

_MOST = 10**12

TABU = compiled_solver(
    "tabu",
    "The 1996 tabu search of Korcyl and Sawik, with aspiration and long-term memory. One thread.",
    kernels.TABU,
    searches=(abilities.TABU_SEARCH,),
    parameters=(
        Parameter(
            "tenure",
            int,
            lambda problem: max(1, round(1.2 * problem.part_count**0.5)),
            "For how many iterations a moved part is tabu. Default: 1.2 times the square root of the parts.",
            minimum=0,
            maximum=_MOST,
        ),
        Parameter(
            "fk_iteration",
            int,
            lambda problem: 1 + problem.part_count // 20,
            "FK_Iteration: after this many iterations without improvement, a tabu part may move if that beats the best "
            "plan. Default: 1 and a twentieth of the parts.",
            minimum=0,
            maximum=_MOST,
        ),
        Parameter(
            "lt_iteration",
            int,
            lambda problem: 400 + 5 * problem.part_count,
            "LT_Iteration: each time this many iterations pass without improvement, the assignment is rebuilt from "
            "the long-term memory. Default: 400 and 5 for each part.",
            minimum=1,
            maximum=_MOST,
        ),
        Parameter(
            "max_iteration",
            int,
            lambda problem: 2000 * max(1, problem.part_count),
            "Max_Iteration: stop after this many iterations without improvement. Default: 2,000 for each part.",
            minimum=1,
            maximum=_MOST,
        ),
        Parameter(
            "partners",
            int,
            lambda problem: max(2, 200 // max(1, problem.part_count)),
            "With how many parts of a full station a part tries to trade places, taking first those whose work evens "
            "out the two stations. Default: 200 divided by the parts, and at least 2.",
            minimum=0,
            maximum=_MOST,
        ),
        Parameter(
            "memory",
            str,
            "alternate",
            "What a rebuild does: go to the frequent pairs of part and station, try rare ones, or each in turn.",
            choices=("alternate", "intensify", "diversify"),
        ),
        Parameter(
            "start",
            str,
            "greedy",
            "The first assignment, unless a starting plan is given. The paper deals the parts round-robin.",
            choices=("greedy", "round_robin"),
        ),
    ),
)
