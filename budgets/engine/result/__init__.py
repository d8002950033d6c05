"""The result of an evaluation, its working, and how its numbers are written."""
