"""Reading a file that lists one link on each line."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path

from course._core.errors import CourseError, warn
from course.data import files
from course.data._internal.rows import (
    COMMENT,
    SPREADSHEET_ERROR,
    NumberedRow,
    numbered_rows,
    separator_of,
)

MOST_BYTES = 100_000_000

_NOUN = r"(node|page|url|vertex|airport)?(id|name)?"
_SOURCE = rf"{_NOUN}(source|src|from|origin|citing){_NOUN}|(node|page|id|vertex)[1a]"
_TARGET = rf"{_NOUN}(target|dst|dest|destination|to|linksto|cited){_NOUN}|(node|page|id|vertex)[2b]"
_UNDIRECTED = re.compile(r"^% *sym\b|\bundirected\b", re.I | re.M)
_NUMBER = re.compile(r"-?\d+(\.\d*)?")
_WHOLE = re.compile(r"(-?\d+)(\.0*)?")
_NO_NUMBER = re.compile(r"nan?|n/a|null|none|-?inf(inity)?|[\d.]+e\+\d+", re.IGNORECASE)

Link = tuple[str, str]


def read_edges(
    path: str | os.PathLike[str],
    *,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    comments: bool | None = None,
    directed: bool | None = None,
) -> list[Link]:
    """The pairs (source, target) in a text file of up to 100 MB, for `pagerank`. Names stay text.

    Tabs, commas, semicolons or blanks separate the names. The file may be gzipped. A header such as
    "source,target" or "from,to" is recognized, and then other columns and any title above it are
    skipped. Lines that start with #, % or // are comments, unless they have the form of a link.

    Where the file leaves a doubt, say whether it has a `header`, whether those lines are
    `comments`, which two `columns` to read, by name or by position from 0, or whether the links
    are `directed`. If they are not, each is given in both directions.
    """
    name = Path(path).name
    if columns is not None and not _two_columns(columns):
        raise CourseError(f"columns is {columns!r}, but must be two names or two positions from 0")
    # Names that look the same must be the same page, whatever typed their accents and spaces.
    text = unicodedata.normalize("NFC", files.read_text(path, most_bytes=MOST_BYTES))
    text = re.sub("[\xa0\u2000-\u200a\u202f\u205f\u3000]", " ", text)
    _check_form(text, name, directed)
    delimiter = separator_of(COMMENT.sub("", text[: 10**6]).strip() or text, name)
    rows = numbered_rows(_without_comments(text, delimiter, comments, name), delimiter, name)
    top = list(islice(rows, 30))
    if header is not False and (found := _header(top, columns, name)):
        at, ends = found
        width = len(top[at][1])
        if columns is None and width > 2:
            top += rows
            _refuse_weights(top[at][1], top[at + 1 :], name)
    elif columns and isinstance(columns[0], str):
        raise CourseError(f"{name} has no header with the columns {columns[0]!r}, {columns[1]!r}")
    else:
        at, ends = (
            0 if header and top else -1,
            (int(columns[0]), int(columns[1])) if columns else (0, 1),
        )
        width = 0 if columns else 2
    titles = top[at][1] if at >= 0 else None
    data = (row for row in chain(top[at + 1 :], rows) if row[1] != titles)
    links = _links(data, ends, width, name)
    if header is None and not titles and _opens_with_header(links, top[0][0], name):
        del links[0]
    links = _with_plain_numbers(links, name)
    return links + [(target, source) for source, target in links] if directed is False else links


def named_ends(titles: Sequence[str], wanted: Sequence[str] = ()) -> tuple[int, int] | None:
    """The positions of the two `wanted` titles, or else of those that mean source and target."""
    patterns = [re.escape(_word(title)) for title in wanted] or [_SOURCE, _TARGET]
    sources, targets = (
        [j for j, title in enumerate(titles) if re.fullmatch(pattern, _word(title))]
        for pattern in patterns
    )
    return (sources[0], targets[0]) if len(sources) == len(targets) == 1 else None


def _check_form(text: str, name: str, directed: bool | None) -> None:
    """Refuse what is not a plain list of directed links."""
    if re.match(r"\s*%+ ?MatrixMarket", text, re.IGNORECASE):
        raise CourseError(f"{name} is a Matrix Market file: read it with scipy.io.mmread")
    if damaged := re.search(SPREADSHEET_ERROR, text):
        line = text.count("\n", 0, damaged.start()) + 1
        raise CourseError(f"{name}, line {line} holds the spreadsheet error {damaged[0]}")
    if directed is None and (said := _UNDIRECTED.search(text[:20_000])):
        raise CourseError(
            f"{name} says {said[0]!r:.60}, so its links may go both ways. Pass directed=False if "
            "they do, or directed=True to read each from its source to its target only"
        )


def _without_comments(text: str, delimiter: str, comments: bool | None, name: str) -> str:
    """The text with each comment emptied. A name may start with #, % or // too."""
    separator = re.escape(delimiter) if delimiter else r"(?<=\S)[ \t]+"
    uncommented = re.sub(r"(?m)^(#|%|//) .*", "", text[: 10**6])
    # A target that starts with the mark shows that it is part of the names.
    in_names = set(re.findall(rf'{separator} *"?(#|%|//)\w', uncommented))
    numbered = re.fullmatch(r'[-\s"]*\d[-\d.,;|"\s]*', COMMENT.sub("", uncommented))

    def emptied(line: re.Match[str]) -> str:
        mark, rest = line.groups()
        cells = re.split(separator, rest.strip())
        if comments or re.match(r"[#%/]*(\s|$)", rest) or mark == "```":
            return ""
        if comments is None and (len(cells) < 2 or numbered or named_ends(cells)):
            return ""
        if comments is False or mark in in_names or re.match("%[2-9A-F][0-9A-F]", mark + rest):
            return line[0]
        number = text.count("\n", 0, line.start()) + 1
        raise CourseError(
            f"{name}, line {number}: {line[0].strip()!r:.60} could be a comment or a link. "
            "Pass comments=True to skip such lines, or comments=False to read them as links"
        )

    return COMMENT.sub(emptied, text)


def _header(
    rows: list[NumberedRow], columns: Sequence[str | int] | None, name: str
) -> tuple[int, tuple[int, int]] | None:
    """Which row names the two columns, and their positions."""
    wanted = [column for column in columns or () if isinstance(column, str)]
    for at, (line, titles) in enumerate(rows):
        if not (ends := named_ends(titles, wanted)):
            continue
        # "page1,page2" is a link if either name comes again.
        others = {cell for _, cells in rows if cells != titles for cell in cells}
        if not columns and others & {titles[ends[0]], titles[ends[1]]}:
            continue
        if above := [number for number, cells in rows[:at] if len(cells) == len(titles)]:
            warn(
                f"{name}: line {line} was taken as the header, so line {above[0]} "
                "and any others above it were skipped. If they are links, pass header=False"
            )
        return at, (int(columns[0]), int(columns[1])) if columns and not wanted else ends
    return None


def _refuse_weights(titles: list[str], rows: list[NumberedRow], name: str) -> None:
    for j in (j for j, title in enumerate(titles) if _word(title) in ("weight", "count")):
        if len({cells[j] for _, cells in rows if len(cells) > j and cells != titles}) > 1:
            raise CourseError(
                f"{name} has a column {titles[j]!r}, which would be ignored. If it may be, name "
                "the other two in columns=. If not, give pagerank triples, with weighted=True"
            )


def _two_columns(columns: Sequence[str | int]) -> bool:
    if not isinstance(columns, list | tuple) or len(columns) != 2 or columns[0] == columns[1]:
        return False
    named = all(isinstance(column, str) for column in columns)
    return named or all(isinstance(column, int) and column >= 0 for column in columns)


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold())


def _links(rows: Iterable[NumberedRow], ends: tuple[int, int], width: int, name: str) -> list[Link]:
    links, (first, second), needed = [], ends, max(ends) + 1
    shared: dict[str, str] = {}  # one copy of each name
    for line, cells in rows:
        if width and len(cells) > width:
            raise CourseError(
                f"{name}, line {line} has {len(cells)} fields, not {width}: {cells!r:.80}. Put "
                "quotes around a name that holds the separator, or give the positions of the "
                "source and the target, counted from 0, in columns="
            )
        if len(cells) < needed or not cells[first] or not cells[second]:
            raise CourseError(
                f"{name}, line {line} lacks a source or a target: {cells!r:.80}. "
                "Start the line with # and a blank if it is no link"
            )
        source, target = cells[first], cells[second]
        if "\n" in source or "\n" in target:
            raise CourseError(f"{name}, line {line} ends a name of several lines: close its quote")
        links.append((shared.setdefault(source, source), shared.setdefault(target, target)))
    if not links:
        raise CourseError(f"{name} holds no links")
    return links


def _with_plain_numbers(links: list[Link], name: str) -> list[Link]:
    """Where pages are numbered, 12.0 is page 12, and NaN or a rounded 1.2E+15 is no page."""
    pages = set(chain.from_iterable(links))
    wholes = filter(None, map(_WHOLE.fullmatch, pages))
    plain = {whole[0]: unicodedata.normalize("NFKC", whole[1]) for whole in wholes}
    if others := pages.difference(plain):
        if all(map(_NO_NUMBER.fullmatch, others)):
            raise CourseError(
                f"{name} has {min(others)!r} where a page's number should be: "
                "remove the rows with missing values, and save the numbers in full"
            )
    elif any(page != number for page, number in plain.items()):
        return [(plain[source], plain[target]) for source, target in links]
    return links


def _opens_with_header(links: list[Link], line: int, name: str) -> bool:
    """Whether the first pair is a header in words that we do not know."""
    first, others = set(links[0]), set(chain.from_iterable(islice(links, 1, None)))
    if not others or first & others or all(map(_NUMBER.fullmatch, first)):
        return False
    if all(map(_NUMBER.fullmatch, others)):
        return True
    raise CourseError(
        f"{name}, line {line}: {links[0][0]!r} and {links[0][1]!r} appear nowhere else, so they "
        "may be a header or a link. Say which with header=True or header=False"
    )
