"""Taking the answers out of a cell of code, and leaving `...` in their place."""

import ast
import io
import tokenize
from collections.abc import Container, Iterator

from course._core.errors import CourseError
from course.homework.assignment import markup
from course.homework.assignment.cells import syntax_tree


def without_answers(source: str, questions: Container[str]) -> str:
    lines: list[str | None] = [None, *source.split("\n")]
    statements = [node for node in ast.walk(syntax_tree(source)) if isinstance(node, ast.stmt)]
    begin = 0
    for number, word, alone in _marks(source):
        if word == "begin" and not begin:
            begin = number
        elif word == "end" and begin:
            inside = [node for node in statements if begin < node.lineno < number]
            depth = min((node.col_offset for node in inside), default=0)
            outermost = [node for node in inside if node.col_offset == depth]
            answers = [name for name in names_set(outermost) if name in questions]
            local = any(
                isinstance(node, ast.FunctionDef) and node.lineno < begin <= (node.end_lineno or 0)
                for node in statements
            )
            blanks = [] if local else [f"{name} = ..." for name in dict.fromkeys(answers)]
            returns = any(isinstance(node, ast.Return) for node in outermost)
            indented = outermost[0].lineno if outermost else begin
            blanks = blanks or ["return ..." if returns else "..."]
            _blank(lines, begin, number, blanks, indented)
            begin = 0
        elif word:
            raise CourseError(f"line {number}: # {word.upper()} SOLUTION does not pair up")
        elif alone and not "".join(source.split("\n")[: number - 1]).strip():
            return ""
        elif not begin:
            _blank_statement(source, lines, statements, number)
    if begin:
        raise CourseError(f"line {begin}: # BEGIN SOLUTION has no # END SOLUTION")
    return "\n".join(line for line in lines if line is not None)


def _marks(source: str) -> Iterator[tuple[int, str, bool]]:
    """Line, "begin", "end" or "", and whether the comment has the line to itself."""
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT and (mark := markup.SOLUTION.search(token.string)):
            yield token.start[0], (mark[1] or "").lower(), token.line.lstrip().startswith("#")


def _blank_statement(
    source: str, lines: list[str | None], statements: list[ast.stmt], number: int
) -> None:
    around = [node for node in statements if node.lineno <= number <= (node.end_lineno or 0)]
    simple = [node for node in around if not hasattr(node, "body")]
    if not simple or any(node.lineno == simple[0].lineno for node in around if node not in simple):
        raise CourseError(
            f"line {number}: # SOLUTION belongs after an assignment or a return on a line of its "
            "own. Put anything longer between # BEGIN SOLUTION and # END SOLUTION"
        )
    targets = [target for node in simple for target in getattr(node, "targets", [])]
    parts = [part for target in targets for part in getattr(target, "elts", [target])]
    entries = [part for part in parts if isinstance(part, ast.Subscript | ast.Attribute)]
    written = [ast.get_source_segment(source, part) for part in entries]
    blanks = [f"{name} = ..." for name in [*names_set(simple), *written]]
    blanks = ["return ..."] if isinstance(simple[-1], ast.Return) else blanks or ["..."]
    _blank(lines, simple[0].lineno, simple[-1].end_lineno or number, blanks, simple[0].lineno)


def _blank(lines: list[str | None], first: int, last: int, blanks: list[str], like: int) -> None:
    model = lines[like] or ""
    indent = model[: len(model) - len(model.lstrip())]
    lines[first : last + 1] = [None] * (last + 1 - first)
    lines[first] = "\n".join(indent + blank for blank in blanks)


def names_set(statements: list[ast.stmt]) -> Iterator[str]:
    """The variables and functions that these statements bind, in order."""

    def bound(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif not isinstance(node, ast.comprehension | ast.Lambda):
            for child in ast.iter_child_nodes(node):
                yield from bound(child)

    return (name for statement in statements for name in bound(statement) if name != "_")
