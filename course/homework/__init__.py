"""Homework that grades itself. `docs/questions.md` gives the format of an assignment."""

from course.homework.checking.homework import Homework

__all__ = ["Homework"]
