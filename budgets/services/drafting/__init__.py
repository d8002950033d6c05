"""Changing a draft budget."""
