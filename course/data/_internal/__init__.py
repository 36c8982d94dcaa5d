"""Beneath the readers: which lines are a table, and what its cells mean."""
