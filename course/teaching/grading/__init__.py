"""From one notebook to its automatic marks."""
