"""Simulation of queues and networks."""

__all__: list[str] = []
