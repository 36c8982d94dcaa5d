"""The variables that a homework's cells use and set."""

import ast
import re
import symtable
from collections.abc import Iterator

from course.homework.assignment import markup
from course.homework.assignment.cells import syntax_tree
from course.homework.assignment.notebook import Cell

CODE_IN_PROSE = re.compile(r"(?s)`+[^`]+`+|\{\{ .+? \}\}|\*\*(?:Hints?|Answer) ?\([^)]*\)")


def statements(cell: Cell) -> Iterator[tuple[set[str], set[str]]]:
    """For each statement, the global names that it uses and those that it sets."""
    if cell.kind != "code":
        snippets = " ".join(CODE_IN_PROSE.findall(cell.source))
        parameters = " ".join(re.findall(r"`\w+\(([^`]*)\)`", cell.source))
        yield _words(snippets) - _words(parameters), set()
        return
    for statement in syntax_tree(cell.source).body:
        table = symtable.symtable(ast.unparse(statement), "<cell>", "exec")
        own = [s for s in table.get_symbols() if s.is_assigned() or s.is_imported()]
        changed = set(_entries_set(statement)) & {s.get_name() for s in table.get_symbols()}
        needs = {markup.literal(call, "needs", "") for call in markup.marking_calls(statement)}
        yield set(_globals_used(table)) | needs, {symbol.get_name() for symbol in own} | changed


def _entries_set(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        match node:
            case ast.Subscript(ast.Name(name), _, ast.Store()):
                yield name


def _globals_used(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global())
    for inner in table.get_children():
        yield from _globals_used(inner)


def _words(code: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[^\W\d]\w*", code))
