"""What there is to run in a student's notebook, from the text of its cells alone."""

import re
from dataclasses import dataclass

from course.homework.assignment import markup
from course.homework.assignment.cells import syntax_tree
from course.homework.assignment.draws import normal_id
from course.homework.assignment.notebook import Cell

_BARE_ID = re.compile(
    r"""(^Homework\(\s*["'][^"']*["']\s*,\s*(?:student\s*=\s*)?)(?!None\b)(\w[\w.@-]*)(?=\s*[,)])"""
)


@dataclass(frozen=True)
class Script:
    cells: list[Cell]
    code: dict[int, str]
    """What to run, by cell number. Number 0 stands in for a first cell that was deleted."""
    opening: markup.Opening | None
    edition: str
    written_id: str
    """The ID as it can be read without running anything."""
    stand_in: str
    """The ID in the stored outputs."""
    displayed: dict[str, str]


def script_of(cells: list[Cell]) -> Script:
    code = {
        number: cell.source
        for number, cell in enumerate(cells, 1)
        if cell.kind == "code" or _is_setup(cell.source)
    }
    everything = "\n".join(code.values())
    code = {number: _with_readable_id(source, everything) for number, source in code.items()}
    calls = [call for source in code.values() for call in markup.openings(source)]
    banner = markup.SHOWN_BANNER.search("\n".join(cell.printed for cell in cells))
    drawn = "\n".join(cell.printed for cell in cells if markup.SETUP.search(cell.source))
    return Script(
        cells,
        code,
        opening=calls[0] if calls else None,
        edition=calls[0].edition if calls else "",
        written_id=next((call.student for call in calls if call.student), ""),
        stand_in=normal_id(banner[1]) if banner else "",
        displayed=dict(reversed(re.findall(r"(?m)^(.{1,80}?) = (.{1,200})$", drawn))),
    )


def _with_readable_id(source: str, everything: str) -> str:
    """
    >>> _with_readable_id('hw = Homework(“a”, student=0123)', "")
    'hw = Homework("a", student="0123")'
    """

    def quoted(bare: re.Match[str]) -> str:
        variable = re.escape(bare[2].partition(".")[0])
        is_set = re.search(rf"(?m)^[\w, ]{{0,200}}\b{variable}\b[\w, ]{{0,200}}(=|$)", everything)
        return bare[0] if is_set and not bare[2][0].isdigit() else f'{bare[1]}"{bare[2]}"'

    def repaired(call: re.Match[str]) -> str:
        text = call[0]
        if not re.fullmatch(r"""("[^"]*"|'[^']*'|[^"'“”„‘’«»])*""", text):
            text = re.sub("[“”„‘’«»\"']", '"', text)
        return _BARE_ID.sub(quoted, text, count=1)

    return re.sub(r"\bHomework\([^()]{0,500}\)", repaired, source)


def _is_setup(source: str) -> bool:
    """A cell that gives the numbers is run even if it was turned into Markdown."""
    try:
        return bool(markup.SETUP.search(source) and syntax_tree(source))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
