"""From automatic marks to one record for each student and assignment. Start at `book.py`."""
