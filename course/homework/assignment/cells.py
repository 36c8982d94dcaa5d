"""Running a notebook's cells without Jupyter.

Magics that only time or capture code run it once; `%run`, `%pylab`, `%%qnap` and `%%writefile`
work. The others, and shell commands, do nothing: so `!pip install` installs nothing.
"""

import __future__

import ast
import contextlib
import functools
import inspect
import io
import re
import traceback
from pathlib import Path
from types import CodeType
from typing import Any

_FLAGS = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
_STARTS_STATEMENT = re.compile(r"(?!(else|elif|except|finally)\b)[^\s#)\]}]")
_WRAPPERS = ("time", "capture", "prun")
_FUTURE = __future__.annotations.compiler_flag
_SAME_ANSWERS = re.compile(
    r"%%?(time|capture|prun|qnap|writefile|pylab|matplotlib|timeit|config|(re)?load_ext|autoreload"
    r"|whos?|debug|pdb|precision|history|ls|pwd|html|markdown|latex)\b|[%!](pip|conda|ls)\b"
)
"""Magics that work here, or that set nothing."""


class Printed(io.TextIOBase):
    """Standard output that keeps its beginning and forgets the rest."""

    encoding = "utf-8"
    KEPT = 2000

    def __init__(self) -> None:
        self.text = ""

    def write(self, text: str) -> int:
        if len(self.text) < self.KEPT:
            self.text += text[: self.KEPT - len(self.text)]
        return len(text)


def new_namespace(namespace: dict[str, Any] | None = None) -> dict[str, Any]:
    """A notebook's variables before its first cell: those that IPython provides."""
    namespace = {} if namespace is None else namespace
    shell = _Shell(namespace)
    namespace.update(__name__="__main__", display=lambda *_, **__: None, get_ipython=lambda: shell)
    return namespace


def run(source: str, namespace: dict[str, Any]) -> Any:
    """Run a cell, and return the value of its last line."""
    value = None
    for code in _compiled(source, namespace.get("__future_flags__", 0)):
        # As in IPython, `from __future__ import annotations` holds for all later cells.
        if code.co_flags & _FUTURE:
            namespace["__future_flags__"] = _FUTURE
        value = eval(code, namespace)
        if code.co_flags & inspect.CO_COROUTINE:
            import asyncio

            value = asyncio.run(value)
    if value is not None and not source.rstrip().endswith(";"):
        _remember(value, namespace)
    return value


def _remember(value: Any, namespace: dict[str, Any]) -> None:
    """`_`, `__` and `___` are the last three results, until the notebook sets one itself."""
    last = namespace.get("__results__", {})
    if all(namespace.get(name) is last.get(name) for name in ("_", "__", "___")):
        namespace["__results__"] = {"_": value, "__": last.get("_"), "___": last.get("__")}
        namespace.update(namespace["__results__"])


def outside_help(source: str) -> list[str]:
    """The magics and shell commands of a cell that may set what a run here would lack.

    >>> outside_help("%time x = 1\\n%store -r y\\nz = !cat z.txt")
    ['%store -r y', '!cat z.txt']
    """
    with contextlib.suppress(SyntaxError, ValueError):
        ast.parse(source)
        return []
    magics = re.findall(r"(?m)^[ \t]*(?:[\w, ]+= *)?(%%?[A-Za-z].*|![^=].*)", source)
    return [magic for magic in magics if not _SAME_ANSWERS.match(magic)]


def statements_after(source: str, error: BaseException) -> list[str]:
    """The statements that `error` kept from running: after a syntax error, all that are sound."""
    frames = traceback.walk_tb(error.__traceback__)
    failed = next((line for frame, line in frames if frame.f_code.co_filename == "<cell>"), 0)
    lines = source.split("\n")
    if source.lstrip().startswith("%%") or not failed and not isinstance(error, SyntaxError):
        return []
    starts = [i for i, line in enumerate(lines) if _STARTS_STATEMENT.match(line)][:500]
    found, done = [], 0
    for place, start in enumerate(starts):
        for end in [*starts[place + 1 :], len(lines)][:20] if start >= done else []:
            with contextlib.suppress(SyntaxError, ValueError):
                syntax_tree(text := "\n".join(lines[start:end]))
                found += [text] * (start >= failed)
                done = end
                break
    return found


def syntax_tree(source: str) -> ast.Module:
    """The tree of a cell, line for line, with `pass` in place of each magic."""
    try:
        return ast.parse(source)
    except SyntaxError:
        if (magic := re.match(r"\s*%%(\w+)", source)) and magic[1] not in _WRAPPERS:
            return ast.parse("")
        return ast.parse(re.sub(r"(?m)^([ \t]*)(%{1,2}[A-Za-z]|![^=]).*$", r"\1pass", source))


@functools.lru_cache(maxsize=512)
def _compiled(source: str, future: int) -> list[CodeType]:
    try:
        tree = ast.parse(source, "<cell>")
    except SyntaxError:
        from IPython.core.inputtransformer2 import TransformerManager

        tree = ast.parse(TransformerManager().transform_cell(source), "<cell>")
    codes = []
    for node in tree.body:
        if node is tree.body[-1] and isinstance(node, ast.Expr):
            codes.append(compile(ast.Expression(node.value), "<cell>", "eval", _FLAGS | future))
        else:
            codes.append(compile(ast.Module([node], []), "<cell>", "exec", _FLAGS | future))
        future |= codes[-1].co_flags & _FUTURE
    return codes


class _Shell:
    """What IPython's translation of magics calls."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace

    def run_line_magic(self, name: str, line: str) -> Any:
        if name == "pylab":
            from IPython.core.pylabtools import import_pylab

            import_pylab(self._namespace)
        if name == "run":
            script = next(word for word in line.split() if word[0] != "-").strip("\"'")
            exec(Path(script).with_suffix(".py").read_bytes(), self._namespace)
        return run(line, self._namespace) if name == "time" else None

    def run_cell_magic(self, name: str, line: str, body: str) -> Any:
        if name == "qnap":
            from course.qnap.magic import run_cell

            run_cell(line, body, self._namespace, show=lambda _: None)
        if name == "writefile":
            with Path(line.split()[-1]).open("a" if "-a" in line.split() else "w") as file:
                file.write(body)
        return run(body, self._namespace) if name in _WRAPPERS else None

    def system(self, command: str) -> None:
        pass

    def getoutput(self, command: str) -> list[str]:
        return []
