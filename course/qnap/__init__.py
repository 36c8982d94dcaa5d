"""An interpreter for the part of QNAP2 that courses use. `reference()` describes it.

Importing this in a notebook also makes the cell magic `%%qnap` available.

`program` runs a text. Beneath it, `language` imports `solvers`, and both import `runtime`.
"""

import sys

from course.qnap.errors import QnapError
from course.qnap.magic import load_ipython_extension
from course.qnap.manual import reference
from course.qnap.program import Results, example, run
from course.qnap.report import Report, StationRow

__all__ = ["QnapError", "Report", "Results", "StationRow", "example", "reference", "run"]

if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()):
    load_ipython_extension(_shell)
