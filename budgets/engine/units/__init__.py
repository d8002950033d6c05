"""Units as chemists type them, and conversions between them."""
