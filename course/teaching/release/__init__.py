"""From a solution to the copy that students get."""
