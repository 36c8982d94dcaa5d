"""Set up and run the course from a checkout, with nothing installed but Python.

    python3 run.py lab [FOLDER]     open the course; release, grade and qnap work likewise
    python3 run.py test             run the tests; further words go on to pytest
    python3 run.py test --quick     the library's and the homework's, without those marked slow
    python3 run.py refresh [FILE]   store the notebooks' outputs again
    python3 run.py site             build the web site in build/site
    python3 run.py benchmark        measure speed and memory beside the peers

The first use of each installs what it needs into .venv, beside this file. The benchmark has
.venv-benchmark to itself, because one of its peers adds menus to JupyterLab.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / (".venv-benchmark" if sys.argv[1:2] == ["benchmark"] else ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Files start in their usual order. By default the browser's few but long tests would start last.
SIDE_BY_SIDE = ["-n", "auto", "--maxprocesses=4", "--dist=loadscope", "--no-loadscope-reorder"]
_PARTS = "arrivals chains data homework lab protocols qnap queues randomness simulation"
QUICK = ["-m", "not slow", "course", "tests/test_architecture.py", "tests/test_python_values.py"]
QUICK += [f"tests/{part}" for part in [*_PARTS.split(), "teaching/gradebook/test_canvas.py"]]
# For each task, its groups of dependencies in pyproject.toml, and the module that does it.
TASKS = {
    "test": (["build", "dev", "site"], ["pytest", *SIDE_BY_SIDE]),
    "refresh": (["dev"], ["tests.notebooks.refresh"]),
    "site": (["site"], ["docs.site.build"]),
    "benchmark": (["build", "dev", "benchmark"], ["tests.benchmarks"]),
}


def install(groups: "list[str]") -> None:
    """Install the package and these groups, unless this very list was installed before."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    extras = [name for group in groups for name in project["dependency-groups"][group]]
    wanted = repr([ROOT, project["build-system"], project["project"], extras]).encode()
    stamp = VENV / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing into {VENV}. This takes a few minutes, once.", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", VENV]):
        sys.exit("Python could not make a virtual environment: the reason is above.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", ROOT, *extras]):
        sys.exit("The installation failed: the reason is above. Mend it and run this again.")
    stamp.touch()


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The course needs Python 3.11 or later, but this is {sys.version.split()[0]}.")
    if words[:1] in ([], ["-h"], ["--help"]):
        print(__doc__)
        return 0
    if words[0] in TASKS:
        groups, module = TASKS[words[0]]
        command = [*module, *(os.path.abspath(w) if os.path.exists(w) else w for w in words[1:])]
        command = [part for word in command for part in (QUICK if word == "--quick" else [word])]
        os.chdir(ROOT)
    else:
        groups, command = [], ["course", *words]
    install(groups)
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), *os.get_exec_path()])
    if os.name != "nt":
        os.execv(PYTHON, [PYTHON, "-m", *command])
    # Windows cannot replace a process. Ctrl-C reaches the child too, which decides what it means.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([PYTHON, "-m", *command])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
