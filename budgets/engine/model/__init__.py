"""Equations, from text to a model that can be run and differentiated."""
