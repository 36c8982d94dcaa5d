"""Beneath the queues: their measures, the distributions that they return, and numerical care."""
