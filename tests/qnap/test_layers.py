"""Inside qnap too, imports point one way."""

from tests.test_architecture import PACKAGE, imports_of

# Each may import those before it.
ORDER = ["errors", "report", "runtime", "solvers", "language", "program"]
ORDER += ["command", "magic", "manual", "__init__"]


def test_imports_point_one_way():
    for path in (PACKAGE / "qnap").rglob("*.py"):
        own = path.relative_to(PACKAGE / "qnap").parts[0].removesuffix(".py")
        for name in imports_of(path):
            if name[:2] == ["course", "qnap"]:
                assert ORDER.index(name[2]) <= ORDER.index(own), f"{path.name} imports {name[2]}"
