"""Who may call the server, and how its queues are shared between those callers."""
