"""Which of the roster's columns belongs to each assignment."""

from collections.abc import Mapping, Sequence

from course._core.errors import CourseError
from course.teaching.gradebook.lms.base import letters
from course.teaching.gradebook.roster import Roster

EXCUSED = ("EX", "EXEMPT")


def assignments_in(wanted: Sequence[str], names: Sequence[str]) -> list[str]:
    """Those that the values of --column name, as in NAME=HEADING."""
    return [name for name in names if any(text.startswith(f"{name}=") for text in wanted)]


def places(
    roster: Roster, titles: Mapping[str, str], wanted: Sequence[str]
) -> dict[str, int | None]:
    """`titles` are the notebooks' own, by assignment. None stands for a new column."""
    names = list(titles)
    plain = [text for text in wanted if not assignments_in([text], names)]
    if len(names) > 1 and (plain or roster.export.whole):
        raise CourseError(
            f"The files are of {' and '.join(names)}, but the column is for one assignment. Say "
            f"which was set, as in --assignment {names[0]}, or give each its --column NAME=HEADING"
        )
    if roster.export.whole:
        return dict(zip(names, roster.export.grade_columns()))
    found = {name: _by_title(roster, name, title) for name, title in titles.items()}
    for text in wanted if names else []:
        name, _, heading = (names[0], "", text) if text in plain else text.partition("=")
        found[name] = _by_heading(roster, heading)
    taken = [place for place in found.values() if place is not None]
    if len(set(taken)) < len(taken):
        raise CourseError("Two assignments would go into one column: give each its own --column")
    return found


def _by_heading(roster: Roster, heading: str) -> int:
    others = {i: h for i, h in enumerate(roster.header) if i not in roster.identifying_columns()}
    titles = roster.export.grade_columns() if roster.export.lms else others
    found = [i for i in titles if letters(heading) in map(letters, (titles[i], roster.header[i]))]
    if len(found) != 1:
        choices = ", ".join(repr(roster.header[i]) for i in found or titles) or "none"
        raise CourseError(f"--column {heading!r} must name one of the roster's columns: {choices}")
    return found[0]


def _by_title(roster: Roster, name: str, title: str) -> int | None:
    """Only by its name: the instructor's "Homework 8" need not be the course's."""
    ours = {letters(name), letters(title)} - {""}
    found = [i for i, theirs in roster.export.grade_columns().items() if letters(theirs) in ours]
    return found[0] if len(found) == 1 else None
