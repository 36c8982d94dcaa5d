"""Arrival processes and the laws of the gaps between arrivals."""

__all__: list[str] = []
