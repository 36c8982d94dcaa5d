"""`--quick` runs every test that stays in this process and needs little processor time.

Nothing has to be listed. A test is skipped at the moment when it starts another process, or when it
or its fixtures have used their time. The mark `slow` leaves a test out without starting it.
"""

import inspect
import signal
import sys
import traceback

import pytest

SECONDS = 0.25
"""Of processor time, so that a busy machine runs about the same tests as an idle one."""
_NEW_PROCESS = ("subprocess.Popen", "os.fork", "os.posix_spawn", "os.system")
_HAS_TIMER = hasattr(signal, "SIGPROF")
"""Windows has none, so there a test may take any time."""


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help=__doc__.splitlines()[0])


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: --quick does not start this test")
    if config.getoption("quick"):
        # Python can only warn of a skip that is raised while it frees a generator.
        config.addinivalue_line("filterwarnings", "ignore:(?s)Exception ignored.*--quick")
        config.pluginmanager.register(Quick(config.rootpath))


class Quick:
    def __init__(self, root):
        self.ours = (str(root / "course"), str(root / "tests"))
        self.running, self.reason = False, None
        sys.addaudithook(self.on_event)
        if _HAS_TIMER:
            signal.signal(signal.SIGPROF, self.on_timer)

    def on_event(self, event, _arguments):
        if event in _NEW_PROCESS and self.running and not _is_importing():
            self.stop("starts a process")

    def on_timer(self, _signal, frame):
        if not self.running:
            return
        if _is_importing():
            _set_timer(SECONDS)
        elif frame.f_code.co_filename.startswith(self.ours) and frame.f_globals is not globals():
            self.stop(f"takes over {SECONDS} s")
        else:
            # To interrupt a library, or pytest, could leave it broken for the tests that follow.
            _set_timer(0.002)

    def stop(self, reason):
        self.running, self.reason = False, f"--quick: {reason}"
        pytest.skip(self.reason)

    def limited(self):
        self.running, self.reason = True, None
        _set_timer(SECONDS)
        try:
            return (yield)
        finally:
            self.running = False
            _set_timer(0)
            # The code under test may have caught the skip, and then failed or passed in error.
            if self.reason:
                pytest.skip(self.reason)

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_setup(self):
        return (yield from self.limited())

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self):
        return (yield from self.limited())

    def pytest_ignore_collect(self, collection_path):
        return collection_path.suffix == ".ipynb" or collection_path.name == "browser" or None

    def pytest_collection_modifyitems(self, config, items):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def _is_importing():
    """An import is never cut short, and its time is not the test's."""
    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_code.co_filename.startswith("<frozen importlib") for frame, _ in frames)


def _set_timer(seconds):
    """It goes off once. One that repeated could interrupt its own handler without end."""
    if _HAS_TIMER:
        signal.setitimer(signal.ITIMER_PROF, seconds)
