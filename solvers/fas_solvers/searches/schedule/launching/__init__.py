"""The search over launch sequences and plans, and the plain schedules that it starts from."""
