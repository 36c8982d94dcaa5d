"""Imports point one way, and `import course` stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "course"
# A part may import those in the rows above it.
LAYERS = [
    {"_core"},
    {"data"},
    {"chains"},
    {"arrivals", "randomness"},
    {"queues"},
    {"simulation", "protocols"},
    {"qnap"},
    {"show"},
    {"homework", "lab", "publish"},
    {"cli", "project"},
    {"__main__"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py")


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path.name} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted(RANK))
def test_imports_point_one_way(part):
    for path in (path for path in MODULES if part_of(path) == part):
        for top, other, *_ in (name for name in imports_of(path) if len(name) > 1):
            if top == "course" and other != part:
                assert RANK.get(other, len(LAYERS)) < RANK[part], f"{path.name} imports {other}"


def test_the_mathematics_needs_only_numpy_and_scipy():
    # networkx is imported only to convert a graph that its caller already holds.
    allowed = {"course", "numpy", "scipy", "networkx", *sys.stdlib_module_names}
    for path in MODULES:
        if RANK[part_of(path)] < RANK["qnap"] and part_of(path) != "data":
            assert {name[0] for name in imports_of(path)} <= allowed, path.name


def test_import_course_loads_nothing_heavy():
    # In SciPy 1.15, scipy.sparse itself loads scipy.linalg: count only what the course adds.
    code = "import sys, scipy.sparse; had = set(sys.modules)\n"
    code += "import course; print(*set(sys.modules) - had)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "course.queues" in loaded
    assert not loaded & {"matplotlib", "ipywidgets", "lark"}
    assert not loaded & {"scipy.linalg", "scipy.optimize", "scipy.stats"}
