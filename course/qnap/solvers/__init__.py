"""SIMUL and SOLVE. Start at `control`."""
