"""Giving a homework's variables other names, where two homeworks use the same."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from course.homework.assignment import markup
from course.homework.assignment.cells import syntax_tree
from course.homework.assignment.notebook import Cell
from course.teaching.variables import CODE_IN_PROSE, statements

_NAMING_CALLS = (*markup.KINDS, "given", "pick", "rng")


def imported(cells: list[Cell]) -> set[str]:
    aliases = (node for node in _nodes(cells) if isinstance(node, ast.alias))
    return {(alias.asname or alias.name).partition(".")[0] for alias in aliases}


def owned(cells: list[Cell]) -> set[str]:
    """Variables, given numbers and questions: what another homework's cells must not also have."""
    names = {name for cell in cells for _, sets in statements(cell) for name in sets}
    names |= {str(label.value) for label in map(_label, _nodes(cells)) if label}
    names |= {found[1] for cell in cells for found in markup.ANSWER.finditer(cell.source)}
    return names - imported(cells) - {"hw", "_"}


def _nodes(cells: list[Cell]) -> Iterator[ast.AST]:
    return (n for cell in cells if cell.kind == "code" for n in ast.walk(syntax_tree(cell.source)))


def _label(node: ast.AST) -> ast.Constant | None:
    """The name in quotes of a call such as `hw.given("p", ...)`."""
    match node:
        case ast.Call(ast.Attribute(ast.Name("hw"), method), [ast.Constant() as label, *_]):
            return label if method in _NAMING_CALLS else None
    return None


def renamed(cells: list[Cell], new: Mapping[str, str]) -> list[Cell]:
    """A parameter is renamed along with a variable of its name, so that the prose still fits."""
    functions = {node.name for node in _nodes(cells) if isinstance(node, ast.FunctionDef)}
    return [
        replace(cell, source=_code(cell.source, new, functions))
        if cell.kind == "code"
        else replace(cell, source=_prose(cell.source, new, functions))
        for cell in cells
    ]


def _prose(text: str, new: Mapping[str, str], functions: set[str]) -> str:
    def snippet(found: re.Match[str]) -> str:
        if field := markup.FIELD.fullmatch(found[0]):
            return found[0].replace(field[1], _code(field[1], new, functions), 1)
        if found[0].startswith("```") and not found[0].startswith("```py"):
            return found[0]
        word = r"""(?<![\w."'])[^\W\d]\w*(?![\w"']| ?points?\)|=\S)"""
        return re.sub(word, lambda name: new.get(name[0], name[0]), found[0])

    return CODE_IN_PROSE.sub(snippet, text)


def _code(source: str, new: Mapping[str, str], functions: set[str]) -> str:
    try:
        tree = syntax_tree(source)
    except SyntaxError:
        return source
    lines = [line.encode() for line in source.split("\n")]
    for row, column, name in sorted(set(_places(tree, functions)), reverse=True):
        if name in new:
            head, tail = lines[row - 1][:column], lines[row - 1][column:]
            word = re.escape(name.encode())
            lines[row - 1] = head + re.sub(rb"\b%s\b" % word, new[name].encode(), tail, count=1)
    text = b"\n".join(lines).decode()
    # Messages quote a variable in backticks, and a printed number has its name before it.
    quoted = r"""(?<=`)\w+(?=[`(])|(?<=print\(["'])\w+(?= =)|(?<=print\(f["'])\w+(?= =)"""
    return re.sub(quoted, lambda name: new.get(name[0], name[0]), text)


def _places(tree: ast.AST, functions: set[str]) -> Iterator[tuple[int, int, str]]:
    """Each name, with a line and a column at or before it."""
    for node in ast.walk(tree):
        match node:
            case (
                ast.Name(id=name)
                | ast.arg(arg=name)
                | ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
            ):
                yield node.lineno, node.col_offset, name
            case ast.Global(names) | ast.Nonlocal(names):
                yield from ((node.lineno, node.col_offset, name) for name in names)
            case ast.Call(function, _, keywords):
                for word in keywords:
                    if getattr(function, "id", None) in functions and word.arg:
                        yield word.lineno, word.col_offset, word.arg
                    elif word.arg == "needs" and isinstance(word.value, ast.Constant):
                        yield word.lineno, word.value.col_offset, str(word.value.value)
                if label := _label(node):
                    yield label.lineno, label.col_offset, str(label.value)
