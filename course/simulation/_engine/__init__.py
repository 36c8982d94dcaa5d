"""What runs a model and measures it. Lessons meet none of it by name."""
