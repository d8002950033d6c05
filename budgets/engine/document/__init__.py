"""The budget document: its parts, its limits, and the checks that JSON must pass."""
