"""A metaheuristic plugin: late acceptance hill climbing (Burke and Bykov) on the compiled search state.

A step is kept if it costs no more than the present plan, or than the plan of some steps ago. The state keeps the
rules that the solver names, so nothing else here needs to know them.
"""

from fas_solvers import Context, Objective, Parameter, Problem, SearchState, Solver

_STEPS_PER_REPORT = 500
_STEPS_PER_SECOND = 300_000
_RULES = (
    *("free_order", "repeated_parts", "station_times", "allowed_stations", "down_stations", "part_slots"),
    *("together", "apart", "forbidden_trips", "max_feeder_moves", "spare_feeders"),
)


def solve(problem: Problem, context: Context) -> None:
    state = SearchState(problem, context)
    while not context.should_stop():
        # A longer memory finds better plans and takes longer to settle, so it is sized to what is left.
        steps = min(context.iterations_left(), _STEPS_PER_SECOND * context.time_left(), 1e8)
        climb(state, context, 1 + int(steps / (context.parameters["patience"] * max(1, problem.part_count))))
        if context.best_plan is not None:
            state.restart(context.best_plan)


def climb(state: SearchState, context: Context, memory: int) -> None:
    """Until the cost has stood still for a long time."""
    current = least = state.cost
    history = [current * context.parameters["slack"]] * memory
    step = last_gain = 0
    while not context.should_stop() and step - last_gain < 5000 + step // 5 + 20 * memory:
        batch = 1 if context.every_iteration else int(min(_STEPS_PER_REPORT, context.iterations_left()))
        for turn in range(step, step + batch):
            cost = state.random_step()
            if cost <= current or cost <= history[turn % memory]:
                state.keep()
                current = cost
            else:
                state.undo()
            history[turn % memory] = current
        step += batch
        if current < least or history[step % memory] > current:
            least, last_gain = min(least, current), step
        state.report(batch)
    state.descend()
    state.keep()
    state.report(events={"restart": 1})


SOLVER = Solver(
    name="late-acceptance",
    description="Late acceptance hill climbing over the moves of the compiled search state.",
    solve=solve,
    parameters=(
        Parameter("patience", float, 10.0, "Steps for each part and each entry of the memory.", minimum=0.01),
        Parameter("slack", float, 1.1, "The memory starts at this many times the first cost.", minimum=1),
    ),
    features=frozenset(_RULES),
    objectives=frozenset({Objective.MAX_LOAD, Objective.BATCH_TIME, Objective.STATIONS}),
    prepare=SearchState.prepare,
)
