"""What an instructor runs. Nothing that a student loads imports it."""
