"""A day's samples against a budget."""
