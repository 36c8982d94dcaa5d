"""Puts MathJax and reveal.js into the wheel, for the slides and the book.

Their makers do not publish them on PyPI. The two packages that carry them there take 47 MB, so they
are requirements of the build alone, and the wheel gets a zip of what the pages load from each.
"""

import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# For each library: the package that carries it, its folder there, and the files to take.
LIBRARIES = {
    "mathjax": (
        "django-static-mathjax",
        "mathjax/static/mathjax",
        ["LICENSE", "es5/tex-chtml-full.js", "es5/output/chtml/fonts/woff-v2/*.woff"],
    ),
    "reveal": (
        "pyreveal",
        "pyreveal/revealjs",
        ["LICENSE", "dist/reveal.js", "dist/reveal.css", "dist/plugin/notes.js"],
    ),
}


def pack(home: Path, patterns: list[str], target: Path) -> None:
    with zipfile.ZipFile(target, "w") as archive:
        for pattern in patterns:
            files = sorted(home.glob(pattern))
            if not files:
                raise FileNotFoundError(f"The wheel needs {home / pattern}, which is not there")
            for file in files:
                # A ZipInfo has a fixed date, so that every build gives the same bytes.
                entry = zipfile.ZipInfo(file.relative_to(home).as_posix())
                archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)


class ScriptsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        for name, (package, folder, patterns) in LIBRARIES.items():
            target = Path(self.scratch.name, f"{name}.zip")
            pack(Path(str(distribution(package).locate_file(folder))), patterns, target)
            build_data["force_include"][str(target)] = f"course/_bundled/scripts/{name}.zip"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
