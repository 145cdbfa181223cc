"""Decides which solve runs where and when, and follows it to its end. Calls and durable jobs take the same path."""
