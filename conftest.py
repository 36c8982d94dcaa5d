"""Settings for every test, the notebooks and the doctests among them."""

import os
import tempfile

from hypothesis import HealthCheck, settings

# The same examples on every run, and no verdict that depends on the speed of the machine.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Tests run side by side, and threads inside each would only contend for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# `course lab` notes there which folder it opened last.
_JUPYTER_DATA = tempfile.TemporaryDirectory()
os.environ["JUPYTER_DATA_DIR"] = _JUPYTER_DATA.name


def pytest_make_parametrize_id(val, argname):
    # A zip or gzip file holds the time, and tests that run side by side must agree on their names.
    return argname if isinstance(val, bytes) else None


def pytest_itemcollected(item):
    # nbval gives a cell's output 5 seconds to arrive, and has no option for a busy machine.
    if item.get_closest_marker("nbval"):
        item.output_timeout = 120
