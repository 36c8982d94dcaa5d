"""Running a notebook in a kernel of its own, under limits: for the grader, and for handing in."""
