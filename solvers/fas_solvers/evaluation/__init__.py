"""The plain evaluator of plans and schedules. It gives every figure of an answer, and shares no code with a search."""
