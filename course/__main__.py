"""`python -m course`, for when the `course` command is not on the PATH."""

from course.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
