"""Child processes: how they start, talk and end. Plugin code runs only there, never in the server's own process."""
