"""Changing the laboratory's records and runs."""
