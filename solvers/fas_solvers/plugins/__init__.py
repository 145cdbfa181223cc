"""The built-in solver plugins."""
