"""Beneath the chains: reading a caller's matrices and states, and methods for large chains."""
