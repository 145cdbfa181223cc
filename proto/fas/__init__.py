"""The root of the fas-planner contract; see `fas.v1`."""
