"""A question's worked solution, with the numbers of one run filled in."""

import re
from typing import Any

import numpy as np

from course.homework.assignment import markup
from course.homework.questions.solving import SolutionRun, quietly


def worked(run: SolutionRun, name: str) -> str:
    with quietly(run.assignment):
        text = run.assignment.questions[name].worked
        return markup.FIELD.sub(lambda field: _filled(field, run.namespace), text)


def _filled(field: re.Match[str], namespace: dict[str, Any]) -> str:
    in_formula = len(re.findall(r"(?<!\\)\$\$?", field.string[: field.start()])) % 2 == 1
    try:
        return _written(eval(field[1], namespace), field[2], in_formula)
    except Exception:
        # Double braces may also be the author's own TeX.
        return field[0]


def _written(value: Any, form: str | None, in_formula: bool) -> str:
    """
    >>> _written([0.123456, 2e-9, 12345.6, 7], None, True)
    '(0.1235, 2 \\\\times 10^{-9}, 12346, 7)'
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        if in_formula and value and all(isinstance(row, list | np.ndarray) for row in value):
            rows = (" & ".join(_written(x, form, True) for x in row) for row in value)
            return r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"
        return f"({', '.join(_written(item, form, in_formula) for item in value)})"
    if not form and isinstance(value, float):
        form = ".0f" if 9999.5 <= abs(value) < 1e7 else ".4g"
    text = format(value, form or "")
    if in_formula and not isinstance(value, str):
        text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("%", r"\%")
    return text
