"""Random number generators, their tests, and random variates."""

__all__: list[str] = []
