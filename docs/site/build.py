"""Build the web site: python -m docs.site.build [FOLDER], by default build/site."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from docs.site import pages

ROOT = Path(__file__).resolve().parents[2]
STILL = (
    "```{note}\nThe pictures on this page are still. To move their sliders, "
    "[open the course in JupyterLab](../index.md#for-students).\n```"
)


def stage(source: Path) -> None:
    """Lay out what is published as the repository does, so that its links hold. No solutions."""
    shutil.copytree(ROOT / "docs", source / "docs", ignore=shutil.ignore_patterns("site"))
    shutil.copy(ROOT / "course/data/README.md", source / "docs/data.md")
    shutil.copytree(ROOT / "exercises", source / "exercises")
    (source / "notebooks").mkdir()
    lessons = {
        path.name: nbformat.read(path, as_version=4)
        for path in sorted(ROOT.glob("notebooks/*.ipynb"))
    }
    (source / "formulas.md").write_text(pages.formula_sheet(lessons), encoding="utf-8")
    for name, notebook in lessons.items():
        nbformat.write(for_the_web(notebook), source / "notebooks" / name)
    (source / "reference").mkdir()
    for name, text in pages.reference().items():
        (source / "reference" / name).write_text(text, encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (source / "index.md").write_text(readme + pages.contents(source), encoding="utf-8")
    for page in source.rglob("*.md"):
        text = page.read_text(encoding="utf-8").replace("course/data/README.md)", "docs/data.md)")
        # Other files of the repository are not on the site, so only their names remain.
        text = re.sub(
            r"\[([^]]+)\]\((\.\./)?(course/|tests/|solutions/|LICENSE)[^)]*\)", r"\1", text
        )
        page.write_text(text.replace("README.md", "index.md"), encoding="utf-8")


def for_the_web(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """MyST-NB looks for a picture's size and description in its cell, not in its output."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if picture := output.get("metadata", {}).get("image/png"):
                cell.metadata["mystnb"] = {"image": {"alt": picture["alt"], "width": "800px"}}
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(STILL))
    return notebook


def build(out: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        stage(source)
        options = ["-q", "-W", "-c", Path(__file__).parent, "-d", Path(scratch, "trees")]
        status = build_main([*map(str, options), str(source), str(Path(scratch, "html"))])
        shutil.copytree(Path(scratch, "html"), out, dirs_exist_ok=True)
    return status


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build/site"
    status = build(folder)
    print("The site has faults: see above." if status else f"Open {folder / 'index.html'}")
    sys.exit(status)
