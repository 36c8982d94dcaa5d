"""Queues and networks of queues, solved exactly."""

__all__: list[str] = []
