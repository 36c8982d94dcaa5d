"""Beneath the arrival processes: matrices of phases, and streams of times."""
