"""The run time: the values of a running program, its state and its limits."""
