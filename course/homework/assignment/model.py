"""`Assignment`: a solution notebook, parsed once. Every command reads this, and none the text.

What is private is decided here. Each block has its `public` text, and all that students get is made
from that alone.
"""

import ast
import contextlib
import functools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from course._core import bundled
from course._core.errors import CourseError
from course.homework.assignment import blanks, markup, notebook
from course.homework.assignment.cells import syntax_tree
from course.homework.assignment.draws import PLACEHOLDER, digest, edition_of
from course.homework.assignment.notebook import Cell

NAME = re.compile(r"\w[\w .-]{0,79}")
COLUMNS = ["student", "assignment", "score", "possible", "status"]
"""Of grades.csv, before those of the questions."""

HANDING_IN = """## Handing in

Press **Hand in** in the bar at the top. It runs this notebook from the start, as the grader will, \
saves it, lists what is still unanswered, and gives you the one file to upload. If there is no \
such button: restart the kernel, run all cells, save, and run the cell below again."""


@dataclass
class QuestionSpec:
    """A question as the solution states it, whatever the student's numbers."""

    name: str
    points: float
    cell: int
    """The number of the cell that marks it, or that has its label."""
    by_hand: bool = False
    rubric: str = ""
    """The model answer, if it is marked by hand."""
    hints: list[str] = field(default_factory=list)
    worked: str = ""


@dataclass(frozen=True)
class Block:
    """One cell of the solution."""

    number: int
    cell: Cell
    role: Literal["prose", "opening", "code", "answer", "marking"]
    public: str
    solved: str
    """As a student who got everything right would hand it in."""
    names: list[str]
    """The questions that it marks or labels."""

    @property
    def asked(self) -> str:
        """The public prose, without the place for a written answer."""
        return markup.ANSWER.split(self.public)[0].strip() if self.role == "prose" else ""

    @property
    def heading(self) -> re.Match[str] | None:
        return markup.HEADING.match(self.public) if self.role == "prose" else None


@dataclass
class Section:
    """A text with what it asks for. The next starts at a heading, or at prose after a question."""

    blocks: list[Block] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [name for block in self.blocks for name in block.names]

    @property
    def asked(self) -> list[Cell]:
        return [replace(block.cell, source=block.asked) for block in self.blocks if block.asked]


class Assignment:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.name = self.secret = ""
        self.revision = 1
        self.files: list[str] = []
        self.questions: dict[str, QuestionSpec] = {}
        try:
            self.cells = notebook.parse(notebook.read(path))
        except OSError as error:
            raise CourseError(f"Cannot read {path}: {error.strerror}") from None
        except CourseError as error:
            raise CourseError(f"{path.name} is {error}") from None
        self.title = notebook.title_of(self.cells)
        for number, cell in enumerate(self.cells, 1):
            with self._in_cell(number):
                (self._read_code if cell.kind == "code" else self._read_label)(cell.source, number)
        self._read_teaching()
        self.points = {name: spec.points for name, spec in self.questions.items()}
        self.written = {name: spec for name, spec in self.questions.items() if spec.by_hand}
        if not self.name:
            raise CourseError(f'{path.name} is no assignment: it lacks `hw = Homework("name")`')
        is_copy = any(markup.CHECKED.search(c.source) for c in self.cells if c.kind == "code")
        if len(self.points) == len(self.written) and is_copy:
            raise CourseError(f"{path.name} is a student's copy, not a solution")
        if not self.points:
            raise CourseError(f"{path.name} has no questions")

    @functools.cached_property
    def sections(self) -> list[Section]:
        """The first is the opening, up to the student's ID."""
        sections = [Section()]
        for number, cell in enumerate(self.cells, 1):
            with self._in_cell(number):
                block = self._block(number, cell)
            last = sections[-1]
            is_over = last.names or any(earlier.role == "opening" for earlier in last.blocks)
            if block.asked and (is_over or block.heading and last.blocks):
                sections.append(Section())
            sections[-1].blocks.append(block)
        return sections

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]

    @property
    def pictures(self) -> list[str]:
        """The picture files that the public prose shows."""
        return [name for block in self.blocks for name in markup.picture_files(block.asked)]

    @functools.cached_property
    def fingerprint(self) -> int:
        """Changes when the text of a cell or a data file does."""
        data = [(self.path.parent / name).read_bytes().hex() for name in self.files]
        return digest([(cell.kind, cell.source.strip()) for cell in self.cells], data)

    @functools.cached_property
    def edition(self) -> str:
        """Empty for one of the course's own assignments, unchanged."""
        original = None if self.secret else bundled_assignment(self.name, self.revision)
        unchanged = original is not None and original.fingerprint == self.fingerprint
        return "" if unchanged else edition_of(self.name, self.secret)

    def handout(
        self, *, digests: str = "", self_check: bool = True, solved: bool = False
    ) -> list[Cell]:
        """The student's copy."""
        copy = []
        for block in self.blocks:
            source = block.solved if solved else block.public
            if block.role == "marking" and not self_check:
                source = self._lines(markup.UNCHECKED, block.names)
            if source.strip():
                copy.append(Cell(block.cell.kind, source, attachments=block.cell.attachments))
            if digests and block.role == "opening":
                call = f'# Run this cell: the self-check needs it.\nhw.use_digests("{digests}")'
                copy.append(Cell("code", call, folded=True))
        return [*copy, Cell("markdown", HANDING_IN), Cell("code", "hw.hand_in()")]

    @contextlib.contextmanager
    def _in_cell(self, number: int) -> Iterator[None]:
        try:
            yield
        except (CourseError, SyntaxError) as error:
            raise CourseError(f"{self.path.name}, cell {number}: {error}") from None

    def _read_code(self, source: str, number: int) -> None:
        tree = syntax_tree(source)
        for call in markup.homework_calls(tree):
            self._read_options(call)
        for call in markup.marking_calls(tree):
            name = markup.literal(call, "name", None, 0)
            if not isinstance(name, str) or not name.isidentifier():
                raise CourseError(f"{name!r} must be the name of the answer's variable, in quotes")
            needs = markup.literal(call, "needs", "")
            if needs and (needs not in self.questions or self.questions[needs].by_hand):
                raise CourseError(f"'{name}' needs '{needs}', which is no earlier checked question")
            self._add(QuestionSpec(name, markup.literal(call, "points", 1), number))

    def _read_options(self, call: ast.Call) -> None:
        if self.name:
            raise CourseError("there is a second call of Homework")
        self.name = markup.literal(call, "name", "", 0)
        self.secret = str(markup.literal(call, "secret", ""))
        self.revision = markup.literal(call, "revision", 1)
        if type(self.revision) is not int or self.revision < 1:
            raise CourseError("`revision` must be a whole number, from 1 up")
        files = markup.literal(call, "files", [])
        self.files = [files] if isinstance(files, str) else list(map(str, files))
        if not isinstance(self.name, str) or not NAME.fullmatch(self.name):
            raise CourseError("an assignment's name is up to 80 letters, digits, spaces, . - or _")
        for name in self.files:
            if not self.has_file(name):
                raise CourseError(f"the file {name} is not beside the solution, or below it")

    def has_file(self, name: str) -> bool:
        is_inside = not (Path(name).anchor or ".." in Path(name).parts)
        return is_inside and (self.path.parent / name).is_file()

    def _read_label(self, source: str, number: int) -> None:
        labels = list(markup.ANSWER.finditer(source))
        if len(labels) != len(re.findall(r"\*\*Answer\s*\(", source, re.IGNORECASE)):
            raise CourseError(
                "the label of a written answer must read **Answer (name, 2 points).**"
            )
        if len(labels) > 1:
            raise CourseError("each written answer needs a cell of its own")
        for label in labels:
            rubric = markup.HIDDEN.split(source[label.end() :])[0].strip()
            self._add(QuestionSpec(label[1], float(label[2]), number, True, rubric))

    def _add(self, spec: QuestionSpec) -> None:
        if spec.name in self.questions:
            raise CourseError(f"there are two questions called '{spec.name}'")
        if spec.name in COLUMNS:
            raise CourseError(f"'{spec.name}' is a column of grades.csv: choose another name")
        if type(spec.points) not in (int, float) or not 0 < spec.points < 1e6:
            raise CourseError(f"the points of question '{spec.name}' must be a number above 0")
        self.questions[spec.name] = spec

    def _read_teaching(self) -> None:
        """Hints name their questions. A worked solution is for those above it, up to a heading."""
        unworked: list[QuestionSpec] = []
        for number, cell in enumerate(self.cells, 1):
            prose = cell.source if cell.kind != "code" else ""
            unworked = [] if markup.HEADING.match(prose) else unworked
            unworked += [spec for spec in self.questions.values() if spec.cell == number]
            if label := markup.WORKED.search(prose):
                while unworked:
                    unworked.pop().worked = markup.HINTS.split(prose[label.end() :])[0].strip()
            if label := markup.HINTS.search(prose):
                stages = re.split(r"(?m)^\d+\.\s+", markup.WORKED.split(prose[label.end() :])[0])
                for name in map(str.strip, label[1].split(",")):
                    with self._in_cell(number):
                        if name not in self.questions or self.questions[name].hints:
                            raise CourseError(f"'{name}' is no question, or has hints already")
                    self.questions[name].hints = [text.strip() for text in stages if text.strip()]

    def _block(self, number: int, cell: Cell) -> Block:
        source = cell.source
        names = [name for name, spec in self.questions.items() if spec.cell == number]
        if cell.kind != "code":
            solved = markup.HIDDEN.split(source)[0].rstrip()
            label = markup.ANSWER.search(solved)
            public = f"{solved[: label.end()]} {markup.PROMPT}" if label else solved
            return Block(number, cell, "prose", public, solved, names)
        tree = syntax_tree(source)
        if names:
            is_marked = any(map(markup.SOLUTION.search, source.split("\n")[1:]))
            if is_marked or not self.points.keys().isdisjoint(blanks.names_set(tree.body)):
                raise CourseError(
                    f"put the marking of '{names[0]}' in a cell apart from its answer"
                )
            checks = self._lines(markup.CHECK, names)
            return Block(number, cell, "marking", checks, checks, names)
        if call := next(markup.homework_calls(tree), None):
            source = source.replace(str(ast.get_source_segment(source, call)), self._opening(call))
        public = blanks.without_answers(source, self.points)
        if call:
            return Block(number, cell, "opening", public, source, [])
        return Block(number, cell, "code" if public == source else "answer", public, source, [])

    def _lines(self, form: str, names: list[str]) -> str:
        return "\n".join(
            form.format(name, markup.count_points(self.points[name])) for name in names
        )

    def _opening(self, call: ast.Call) -> str:
        options = f', edition="{self.edition}"' if self.edition else ""
        options += f", revision={self.revision}" if self.revision > 1 else ""
        name = json.dumps(self.name, ensure_ascii=False)
        return f'{ast.unparse(call.func)}({name}, student="{PLACEHOLDER}"{options})'


def bundled_assignment(name: str, revision: int | None = None) -> Assignment | None:
    """The newest revision, or the one asked for. A released revision has a folder of its own."""
    folder = bundled.folder("solutions")
    for path in (folder / f"revision_{revision}" / f"{name}.ipynb", folder / f"{name}.ipynb"):
        if NAME.fullmatch(name) and path.is_file():
            found = Assignment(path)
            return found if revision in (None, found.revision) else None
    return None
