"""The gRPC side: handlers, statuses, security, and what is done around every call."""
