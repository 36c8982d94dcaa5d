"""A student's code in a kernel of its own, confined and limited."""
