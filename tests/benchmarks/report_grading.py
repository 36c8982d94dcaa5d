"""`course grade` beside nbgrader and Otter: python -m tests.benchmarks.report_grading [SIZE [SIZE]]

The three grade the same answers to the same questions, on all the cores. nbgrader has no parallel
mode, so it gets one course folder a core. Otter runs without Docker, through its Python API.
The sizes are the submissions for nbgrader and for Otter, which take seconds each: 300 by default.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_notebook

from course.homework.assignment import notebook
from course.homework.assignment.model import bundled_assignment
from course.teaching.grading.pool import cores

SETUP = "import numpy as np\nimport scipy.linalg"
NUMBERS = "p, q = 0.125, 0.5\nP = np.array([[1 - p, p], [q, 1 - q]])"
OWN_NUMBERS = NUMBERS.replace("0.125, 0.5", 'hw.given("p", 0.05, 0.25, step=0.001), 0.5')
# The name, the right answer, a wrong one and, for a function, the inputs to try.
QUESTIONS = [
    ("share_up", "q / (p + q)", "p / (p + q)", None),
    ("mean_up", "1 / p", "p", None),
    ("two_steps", "P @ P", "P * P", None),
    ("pi", "scipy.linalg.solve([[-p, q], [1, 1]], [0, 1])", "np.array([p, q])", None),
    ("law_after", "lambda n: np.linalg.matrix_power(P, n)[0]", "lambda n: (P**n)[0]", range(2, 10)),
    ("survival", "lambda k: (1 - p) ** k", "lambda k: p**k", range(1, 9)),
]
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}

OTTER = """import json, sys
from otter.api import grade_submission
scores = {path: grade_submission(path, "autograder.zip", quiet=True).total for path in sys.argv[2:]}
json.dump(scores, open(sys.argv[1], "w"))
"""


def is_right(student, question):
    return (student + question) % 4 > 0


def answers(student):
    return [
        f"{name} = {right if is_right(student, i) else wrong}"
        for i, (name, right, wrong, _) in enumerate(QUESTIONS)
    ]


def assertion(name, right, inputs):
    if inputs:
        return f"assert all(np.allclose({name}(n), ({right})(n)) for n in {inputs})"
    return f"assert np.allclose({name}, {right}, rtol=1e-3)"


def write(path, cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells, metadata=KERNEL), path)


def tool(name, *arguments):
    return [str(Path(sys.executable).with_name(name)), *map(str, arguments)]


def ours(folder, size):
    def start(student):
        call = f'from course.homework import Homework\nhw = Homework("bench", "s{student}")'
        return [SETUP, call, OWN_NUMBERS]

    solution = start(0)
    for name, right, wrong, inputs in QUESTIONS:
        kind = f'function("{name}", also={inputs}' if inputs else f'value("{name}"'
        solution += [f"{name} = {right}  # SOLUTION", f'hw.{kind}, slips={{"No.": {wrong}}})']
    write(folder / "bench.ipynb", solution)
    for student in range(size):
        write(folder / f"in/s{student}.ipynb", start(student) + answers(student))

    def scores():
        with (folder / "out/grades.csv").open() as file:
            return {row["student"]: float(row["score"]) for row in csv.DictReader(file)}

    words = ["-m", "course", "grade", folder / "in", "--solutions", folder / "bench.ipynb"]
    return [(tool("python", *words, "--out", folder / "out"), Path(__file__).parents[2])], scores


def with_landlock(folder, size):
    """With no bubblewrap on the PATH."""
    ((command, where),), scores = ours(folder, size)
    return [(["env", "PATH=", *command], where)], scores


def homework_15(folder, size):
    """Solved copies of the homework with the most simulation. The peers have no such edition."""
    solution = bundled_assignment("15_discrete_event_simulation")
    solved = notebook.dumps(solution.handout(solved=True))
    (folder / "in").mkdir()
    for student in range(size):
        copy = solved.replace('\\"your-id\\"', f'\\"s{student}\\"')
        (folder / f"in/s{student}.ipynb").write_text(copy, encoding="utf-8")

    def scores():
        with (folder / "out/grades.csv").open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        return {row["student"]: float(row["possible"]) - float(row["score"]) for row in rows}

    words = ["-m", "course", "grade", folder / "in", "--out", folder / "out"]
    return [(tool("python", *words), Path(__file__).parents[2])], scores


def nbgrader(folder, size):
    def cell(source, name, test):
        tags = {"grade": test, "solution": not test, "locked": test, "task": False}
        tags |= {"grade_id": name, "schema_version": 3} | ({"points": 1} if test else {})
        return new_code_cell(source, metadata={"nbgrader": tags})

    def cells_with(lines):
        cells = [SETUP, NUMBERS]
        for line, (name, right, _, inputs) in zip(lines, QUESTIONS):
            cells += [
                cell(line, name, False),
                cell(assertion(name, right, inputs), f"t{name}", True),
            ]
        return cells

    parts = [folder / str(core) for core in range(min(cores(), size))]
    for part in parts:
        write(part / "source/hw/hw.ipynb", cells_with([f"{q[0]} = {q[1]}" for q in QUESTIONS]))
        release = tool("nbgrader", "generate_assignment", "hw")
        subprocess.run(release, cwd=part, check=True, capture_output=True)
    for student in range(size):
        part = parts[student % len(parts)]
        write(part / f"submitted/s{student}/hw/hw.ipynb", cells_with(answers(student)))

    def scores():
        found = {}
        for part in parts:
            subprocess.run(tool("nbgrader", "export"), cwd=part, check=True, capture_output=True)
            with (part / "grades.csv").open() as file:
                found |= {row["student_id"]: float(row["score"]) for row in csv.DictReader(file)}
        return found

    return [(tool("nbgrader", "autograde", "hw"), part) for part in parts], scores


def otter(folder, size):
    (folder / "tests").mkdir(parents=True)
    for name, right, _, inputs in QUESTIONS:
        case = {"code": f">>> {assertion(name, right, inputs)}\n"}
        test = {"name": name, "points": 1, "suites": [{"cases": [case], "type": "doctest"}]}
        (folder / f"tests/{name}.py").write_text(f"OK_FORMAT = True\ntest = {test!r}\n")
    subprocess.run(tool("otter", "generate"), cwd=folder, check=True, capture_output=True)
    paths = [folder / f"s{student}.ipynb" for student in range(size)]
    for student, path in enumerate(paths):
        write(path, [SETUP, NUMBERS, *answers(student)])
    parts = range(min(cores(), size))

    def scores():
        found = (json.loads((folder / f"{part}.json").read_text()) for part in parts)
        return {Path(path).stem: score for some in found for path, score in some.items()}

    jobs = [
        tool("python", "-c", OTTER, f"{part}.json", *paths[part :: len(parts)]) for part in parts
    ]
    return [(job, folder) for job in jobs], scores


def megabytes():
    """Of all the processes below this one, with shared pages counted once."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        try:
            total += process.memory_full_info().pss
        except psutil.AccessDenied:
            total += process.memory_info().rss
        except psutil.Error:
            continue
    return total / 2**20


def measure(prepare, size):
    """Seconds on the clock, seconds of CPU and peak megabytes, once the marks are seen to agree."""
    with tempfile.TemporaryDirectory() as folder:
        jobs, scores = prepare(Path(folder), size)
        before, start, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic(), 0
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        running = [subprocess.Popen(command, cwd=where, **quiet) for command, where in jobs]
        while [job for job in running if job.poll() is None]:
            peak = max(peak, megabytes())
            time.sleep(0.1 if prepare in (ours, with_landlock, homework_15) else 1)
        clock, after = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        right = {f"s{s}": sum(is_right(s, q) for q in range(len(QUESTIONS))) for s in range(size)}
        if prepare is homework_15:  # Its scores are the points lost.
            right = dict.fromkeys(right, 0)
        if (found := scores()) != right:
            raise SystemExit(f"{prepare.__name__} gives other marks: {found}")
    return clock, sum(after[:2]) - sum(before[:2]), peak


def main(size=300, otter_size=None):
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    print(f"| Grader, {cores()} cores | Files | Clock | CPU | Memory | Clock / ours | CPU / ours |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    runs = [
        ("course grade", ours, count)
        for count in dict.fromkeys([30, 300, size, otter_size or size])
    ]
    runs += [("course grade, Landlock", with_landlock, count) for count in (30, 300)]
    runs += [("course grade, homework 15", homework_15, 300), ("nbgrader", nbgrader, size)]
    mine = {}
    for name, prepare, count in [*runs, ("Otter", otter, otter_size or size)]:
        clock, cpu, peak = measure(prepare, count)
        our_clock, our_cpu = mine.setdefault(count, (clock, cpu))
        ratios = f"{clock / our_clock:.1f} | {cpu / our_cpu:.1f}"
        ratios = " | " if prepare is homework_15 else ratios
        figures = f"{clock:.1f} s | {cpu:.1f} s | {peak:.0f} MB"
        print(f"| {name} | {count} | {figures} | {ratios} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
