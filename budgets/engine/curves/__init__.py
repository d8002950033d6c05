"""Calibration curves, and the quantities that are read from them."""
