"""The errors that are the user's to mend. The command prints them as one line."""


class CourseError(ValueError):
    """A file, option or program that cannot be used. The message names the cause."""


class ModelError(CourseError):
    """A model that makes no sense. The message names the value, the rule and the way out."""

    __module__ = "course"
