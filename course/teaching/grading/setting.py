"""Whether a notebook sets a question, in its numbers and its words, as the solution does."""

import ast
import contextlib
import functools
from collections.abc import Iterable

from course.homework.assignment.blanks import names_set
from course.homework.assignment.cells import syntax_tree
from course.homework.assignment.model import Assignment
from course.teaching.grading.identify import Paper

Assignments = dict[str, dict[str, bool]]
"""For each variable: the statements that set it, and whether each is a plain constant."""


def set_otherwise(paper: Paper) -> list[str]:
    """Variables that the notebook never sets by the solution's public statement, but by another.

    A student who types a given number in place of its statement has changed nothing.
    """
    theirs, found = _assignments(paper.code.values()), []
    for name, ours in _public(paper.assignment).items():
        if name in theirs and not ours.keys() & theirs[name].keys():
            is_typed_in = all(theirs[name].values()) and not any(ours.values())
            found += [name] * (not is_typed_in)
    return found


def worded_otherwise(paper: Paper) -> set[str]:
    """Questions with a line that the notebook lacks. One without other prose has none."""
    if not paper.aligned.elsewhere:
        return set()
    text = " ".join(word for cell in paper.cells for word in cell.source.split())
    return {
        name
        for section in paper.assignment.sections
        for cell in section.asked
        for line in cell.source.split("\n")
        if " ".join(line.split()) not in text
        for name in section.names
    }


@functools.lru_cache(maxsize=64)
def _public(assignment: Assignment) -> Assignments:
    return _assignments(block.public for block in assignment.blocks if block.role == "code")


def _assignments(sources: Iterable[str]) -> Assignments:
    found: Assignments = {}
    for source in sources:
        with contextlib.suppress(SyntaxError, ValueError, RecursionError, MemoryError):
            for node in (x for x in syntax_tree(source).body if isinstance(x, ast.Assign)):
                is_constant = not any(isinstance(x, ast.Name) for x in ast.walk(node.value))
                for name in names_set([node]):
                    found.setdefault(name, {})[ast.dump(node)] = is_constant
    return found
