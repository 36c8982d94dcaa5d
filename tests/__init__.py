"""A regular package, because a benchmark peer installs one of the same name."""
