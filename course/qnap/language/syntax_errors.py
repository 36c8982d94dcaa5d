"""Naming the typing error that stopped the parser.

The parser stops at the first word that cannot follow, which is often after the error. So small
corrections near that place are tried, and the one with which the parser gets furthest is reported.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from course.qnap.errors import OUTSIDE, WRITE_A_DELAY, QnapError, closest, outside

Stop = Callable[[str], int | None]
"""The position at which the parser stops in a text, or None if it reads all of it."""
Finding = tuple[int, str]
"""A position in the program, and the cause of the error there."""

_SECTIONS = ("DECLARE", "STATION", "CONTROL", "EXEC", "END", "TERMINAL")
_ANY_SECTION = "/DECLARE/, /STATION/, /CONTROL/, /EXEC/ or /END/"
_TYPES = ("INTEGER", "REAL", "BOOLEAN", "STRING", "QUEUE", "CLASS", "FLAG", "REF")
_CONTROL_WORDS = ("BEGIN", "END", "IF", "THEN", "ELSE", "WHILE", "DO", "FOR", "STEP", "UNTIL")
_OTHER_WORDS = ("WITH", "ALL", "AND", "OR", "NOT", "CUSTOMER", "PROCEDURE", "SERVICE", "ENTRY")
_KEYWORDS = (*_TYPES, *_CONTROL_WORDS, *_OTHER_WORDS, "EXIT")

_HEADING = re.compile(rf"/(?:{'|'.join(_SECTIONS)})/", re.I)
_TOKEN = re.compile(
    rf'{_HEADING.pattern}|"[^"\n]*"|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|\$?\w+|[:<>=!]=|<>|\*\*|::|\S',
    re.I,
)
_LONGEST_SECTION = 5_000
"""Characters. Each correction that is tried parses the section again."""
_TOKENS_BACK = 16

# Of two corrections that do equally well, the earlier in these tables is reported.
_REPLACEMENTS = {
    ("=", ":="): "an assignment is written with :=, not =",
    (":=", "="): "this needs =, since := is only for an assignment in a statement",
    ("==", "="): "a comparison is written with =, not ==",
    ("!=", "<>"): "'not equal' is written <>",
    ("^", "**"): "a power is written with **",
    (":", ";"): "this needs a ; in place of the :",
    (":", "="): "this needs = in place of the :",
    (":", ":="): "an assignment is written with :=",
    (",", ";"): "this needs a ; in place of the comma",
    (";", ","): "this needs a comma in place of the ;",
}
_INSERTIONS = {
    "1": "a value is missing",
    "x": "a name is missing",
    "THEN": "THEN is missing",
    "DO": "DO is missing",
    ";": "a ; is missing",
    ",": "a comma is missing",
    ")": "a closing bracket is missing",
    "(": "an opening bracket is missing",
    "=": "= is missing",
    ":=": ":= is missing",
    "UNTIL": "UNTIL is missing",
    "STEP 1": "STEP is missing, as in 1 STEP 1 UNTIL n",
    "*": "an operator is missing",
}


class _Correction(NamedTuple):
    start: int
    end: int
    new: str
    finding: Finding


def explained(text: str, position: int, stop: Stop) -> QnapError:
    """The error of a program in which the parser stopped at `position`."""
    code = re.sub(r'("[^"\n]*")|&.*', lambda match: match[1] or " " * len(match[0]), text)
    at, cause = _wrong_heading(code, position) or _in_section(code, position, stop)
    return QnapError(cause, _line(text, at), at - text.rfind("\n", 0, at))


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _wrong_heading(code: str, position: int) -> Finding | None:
    """A section's heading, in the line of the error, that is misspelled or lacks a slash."""
    start = code.rfind("\n", 0, position) + 1
    found = re.compile(r"[ \t]*((/?) ?([A-Za-z]+) ?(/?))").match(code, start)
    if not found or _HEADING.match(found[1]) or not (found[2] or found[4]):
        return None
    word = found[3].upper()
    if word in _SECTIONS:
        return found.start(1), f"a section's name stands between two slashes: write /{word}/"
    if not (found[2] and found[4]):
        return None
    if word in OUTSIDE:
        return found.start(1), outside(word)
    close = closest(word, _SECTIONS)
    advice = f". Did you mean /{close}/?" if close else f": use {_ANY_SECTION}"
    return found.start(1), f"there is no section {found[1][:40]}{advice}"


def _in_section(code: str, position: int, stop: Stop) -> Finding:
    if not code[position:].strip():
        return len(code.rstrip()), "the program ends here without /END/"
    headings = [heading.start() for heading in _HEADING.finditer(code)]
    start = max((at for at in headings if at < position), default=0)
    end = min((at for at in headings if at >= position), default=len(code))
    tokens = list(_TOKEN.finditer(code, start, end + 10))
    here = next(i for i, token in enumerate(tokens) if token.end() > position)
    first = here
    while first and not re.fullmatch(rf"(?i);|begin|{_HEADING.pattern}", tokens[first - 1][0]):
        first -= 1
    statement = tokens[first : here + 1]
    if cause := _foreign(statement, code):
        return position, cause
    if not _HEADING.match(code, start):
        return position, f"a program starts with a section: {_ANY_SECTION}"

    def reach(correction: _Correction) -> int:
        """How far the parser gets with this correction. Past `end`, it reads the whole section."""
        at = stop(
            f"{code[start : correction.start]} {correction.new} {code[correction.end : end]} /END/"
        )
        grown = len(correction.new) + 2 - (correction.end - correction.start)
        return end + 2 if at is None else start + at - grown

    nearby = tokens[max(here - _TOKENS_BACK, 0) : here + 1]
    corrections = list(_corrections(nearby, code)) if end - start < _LONGEST_SECTION else []
    best, furthest = None, tokens[min(here + 2, len(tokens) - 1)].start()
    for correction in corrections:
        if (reached := reach(correction)) > end + 1:
            best, furthest = correction, reached
            break
        if reached > furthest:
            best, furthest = correction, reached
    whole = furthest > end + 1
    if not (whole and best and best.new in _KEYWORDS):
        inside = [token for token in tokens if token.start() < end]
        if finding := _unpaired(inside, statement, code) or _wrong_form(statement, tokens[0][0]):
            return finding
    if best:
        return best.finding
    word = statement[-1][0][:40]
    if len(word) == 1 and not re.match(r"[\w()<>=+*/;,.:-]", word):
        return position, f"the character {word!r} has no meaning here"
    return position, f"{word!r} was not expected here"


def _foreign(statement: list[re.Match[str]], code: str) -> str | None:
    """Text from another language, or from the part of QNAP2 that is left out."""
    word, opening = statement[-1][0], statement[0][0]
    if word in ("#", "%", "!", "{") or re.match(r"//|/\*", code[statement[-1].start() :]):
        return "a comment starts with &" + (", and a remainder is written with MOD" * (word == "%"))
    if word == '"':
        return "this string is not closed on its line"
    if word in ("'", "‘", "’", "“", "”"):
        return 'a string needs plain double quotes, as in "text"'
    if word in ("[", "]"):
        return "subscripts and lists stand in round brackets"
    if word[0] == "$" or word == "::":
        return outside(word[:40].upper())
    # A program may use such a word as a name of its own, and then it is followed by a sign.
    keyword = len(statement) == 1 or statement[1][0][0].isalnum()
    if keyword and opening.upper() in OUTSIDE:
        return outside(opening.upper())
    return outside(word.upper()) if word.upper() in ("REPEAT", "ANY") else None


def _corrections(tokens: list[re.Match[str]], code: str) -> Iterator[_Correction]:
    """Changes of one token, the more likely first. The parser stopped at the last of `tokens`."""
    backward = tokens[::-1]
    for token in backward:
        keyword = closest(token[0], _KEYWORDS) if token[0].isalnum() else None
        if keyword and keyword != token[0].upper():
            cause = f"{token[0][:40]} is not a keyword. Did you mean {keyword}?"
            yield _Correction(*token.span(), keyword, (token.start(), cause))
    for token, before in zip(backward, backward[1:]):
        if token[0] == before[0]:
            yield _without(token)
    for token, before in zip(backward, backward[1:]):
        for (old, new), cause in _REPLACEMENTS.items():
            if token[0] == old and (token is tokens[-1] or old == ","):
                yield _Correction(*token.span(), new, (token.start(), cause))
        # What is missing at the end of a line is reported there, and not on the next line.
        at = before.end() if "\n" in code[before.end() : token.start()] else token.start()
        for new, cause in _INSERTIONS.items():
            if new == "," and code.count("(", tokens[0].start(), at) > code.count(
                ")", tokens[0].start(), at
            ):
                cause = "a comma or an operator is missing"
            yield _Correction(at, at, new, (at, f"{cause} after {before[0][:40]!r}"))
    for token in backward:
        if not token[0][0].isalnum() and token[0].isprintable() and len(token[0]) < 3:
            yield _without(token)


def _without(token: re.Match[str]) -> _Correction:
    return _Correction(*token.span(), "", (token.start(), f"there is an extra {token[0][:40]!r}"))


def _unpaired(
    section: list[re.Match[str]], statement: list[re.Match[str]], code: str
) -> Finding | None:
    opened: list[int] = []
    for token in section:
        if token[0].upper() == "BEGIN":
            opened.append(token.start())
        elif token[0].upper() == "END":
            if not opened:
                return token.start(), "this END closes nothing: a BEGIN is missing before it"
            opened.pop()
    if opened and opened[-1] < (at := statement[0].start()):
        return at, f"an END is missing for the BEGIN in line {_line(code, opened[-1])}"
    return None


def _wrong_form(statement: list[re.Match[str]], heading: str) -> Finding | None:
    """Usual mistakes that are more than one wrong token."""
    words = " ".join(token[0].upper() for token in statement)
    if re.fullmatch(r"SERVICE (\(.*\) )?= (\.?\d\S*|\w+ [*/])", words):
        return statement[-1].start(), f"SERVICE is a statement, not a number. {WRITE_A_DELAY}"
    if heading.upper() != "/DECLARE/":
        if (
            len(statement) == 2
            and statement[0][0].upper() in _TYPES
            and words[-1].isalnum()
            and words[:5] != "CLASS"
        ):
            return statement[0].start(), "a declaration belongs in a /DECLARE/ section"
    elif len(statement) == 1 and words[0].isalpha():
        return statement[0].start(), f"{words[:40]!r} is no type: use one of {', '.join(_TYPES)}"
    elif re.search(r"= .*, [-.\d]\S*$", words):
        advice = "a list of initial values stands in brackets, and a decimal point is as in 0.5"
        return statement[-1].start(), advice
    return None
