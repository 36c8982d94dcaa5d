"""Fetching an answer from a notebook that has run. This is the student's side of a question.

A request names the variable and, for a function, the arguments to try; it never holds what is
expected. The reply is {"values": [one plain value a case]} or {"fault": why there is none}.
"""

from typing import Any, TypeAlias

import numpy as np

from course.homework.questions.forbidden import watching
from course.homework.questions.values import BLANK, Plain, as_draws, plain, unpack

Request: TypeAlias = dict[str, Any]
Reply: TypeAlias = dict[str, Any]

UNANSWERED = "Not answered yet."
UNDEFINED = "`{}` is not defined: the cell that sets it has not run to its end."


def answer(request: Request, namespace: dict[str, Any]) -> Reply:
    name = request["name"]
    if name not in namespace:
        return {"fault": UNDEFINED.format(name)}
    found = namespace[name]
    if found is ...:
        return {"fault": UNANSWERED}
    if "cases" not in request:
        try:
            return {"values": [plain(found)]}
        except Exception as error:
            return {"fault": f"`{name}` cannot be read: {describe(error)}"}
    if not callable(found):
        return {"fault": f"`{name}` must be a function."}
    with watching(request["without"], found, namespace) as used:
        results = [_call(found, case, request) for case in request["cases"]]
    if used:
        return {"fault": f"This one is to be written without `{min(used)}`, but it uses it."}
    if all(result == BLANK for result in results):
        return {"fault": UNANSWERED}
    return {"values": results}


def _call(function: Any, case: Any, request: Request) -> Plain:
    try:
        if "seed" not in request:
            return plain(function(*unpack(case)))
        result = function(*unpack(case), request["n"], np.random.default_rng(request["seed"]))
        if isinstance(result, list | tuple | np.ndarray) and np.size(result) <= 2 * request["n"]:
            return as_draws(np.asarray(result, dtype=float).ravel())
        return plain(result)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        return {"error": describe(error)}


def describe(error: BaseException) -> str:
    """The last line of a traceback."""
    try:
        text = str(error)[:300]
    except Exception:
        text = ""
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
