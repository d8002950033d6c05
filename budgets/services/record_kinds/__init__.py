"""What a budget can rest on: one class for each kind of record."""
