"""One budget applied to many samples, on arrays."""
