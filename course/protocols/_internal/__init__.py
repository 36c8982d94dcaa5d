"""Beneath the protocols: the two simulators, and what they record."""
