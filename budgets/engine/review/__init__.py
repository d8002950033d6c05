"""Judging an evaluated budget: findings, advice, decisions and the reality check."""
