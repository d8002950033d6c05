"""The kinds of source of uncertainty."""
