"""Durable jobs: solves that are on disk, and outlive the connection and the server."""
