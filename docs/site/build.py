"""Build the web site: python -m docs.site.build [FOLDER], by default build/site."""

import argparse
import filecmp
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from course._core import bundled
from course.lab import edition, formula_sheet
from course.teaching import outputs
from course.teaching.publish import recording
from course.teaching.publish.pages import ASSETS, unpack_library
from docs.site import material, notebooks, pages
from docs.site.material import TEACH
from docs.site.pages import ROOT

DOWNLOAD = "chains-and-queues.zip"
# What `python3 run.py lab` needs. The self-check needs the solutions, which are public.
DOWNLOADED = ["run.py", "pyproject.toml", "hatch_build.py", "*.md", "LICENSE", "docs/*.*"]
DOWNLOADED += [f"{name}/**/*" for name in ("course", "notebooks", "exercises", "solutions")]


def stage(source: Path, html: Path, recorded: dict[Path, dict]) -> None:
    """Lay out what is published as the repository does, but for the homework's solutions."""

    def printed(name: str) -> str:
        kind = "pdf" if (html / TEACH / f"{name}-print.pdf").exists() else "html"
        return f"{TEACH}/{name}-print.{kind}"

    shutil.copytree(ROOT / "docs", source / "docs", ignore=shutil.ignore_patterns("site"))
    shutil.copy(ROOT / "course/data/README.md", source / "docs/data.md")
    changes = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8").replace("](docs/", "](")
    (source / "docs/changes.md").write_text(changes, encoding="utf-8")
    for folder in ("notebooks", "exercises", "problems", "reference"):
        (source / folder).mkdir()
    for path in bundled.lessons():
        links = {"Get the course": DOWNLOAD}
        if pages.is_lesson(path):
            links |= {"Slides": f"{TEACH}/{path.stem}.html", "Print": printed(path.stem)}
        if bundled.named("problems", path.stem):
            links["Problems"] = f"problems/{path.stem}.html"
        lesson = notebooks.lesson(path, recorded[path], f"../{TEACH}/live", links)
        nbformat.write(lesson, source / "notebooks" / path.name)
    for path in sorted(ROOT.glob("exercises/*.ipynb")):
        links = {"Get the course": DOWNLOAD, "This notebook": f"exercises/{path.name}"}
        nbformat.write(notebooks.homework(path, links), source / "exercises" / path.name)
    written = {f"reference/{name}": text for name, text in pages.reference().items()}
    written |= {f"problems/{name}": text for name, text in pages.problem_pages().items()}
    sheet = f"notebooks/{formula_sheet.NAME}"
    written |= {sheet: edition.whole_course().files[sheet].decode(), "plans.md": pages.plans(TEACH)}
    for name, text in written.items():
        (source / name).write_text(text, encoding="utf-8")
    links = {"Download the course": DOWNLOAD, "The whole book": printed("book")}
    links = {"Read it here": "notebooks/00_start_here.html"} | links
    home = pages.home(notebooks.buttons(links, ""), first_explorer(recorded))
    (source / "index.md").write_text(home + pages.contents(source), encoding="utf-8")
    for page in source.rglob("*.md"):
        text = page.read_text(encoding="utf-8").replace("course/data/README.md)", "docs/data.md)")
        text = text.replace("(CHANGELOG.md)", "(docs/changes.md)")
        # Other files of the repository are not on the site, so only their names remain.
        text = re.sub(
            r"\[([^]]+)\]\((\.\./)?(course/|tests/|solutions/|LICENSE)[^)]*\)", r"\1", text
        )
        page.write_text(text.replace("README.md", "index.md"), encoding="utf-8")


def first_explorer(recorded: dict[Path, dict]) -> str:
    start_page = recorded[bundled.lessons()[0]]
    return recording.html(start_page[min(start_page)][0], f"{TEACH}/live")


def downloads(html: Path) -> None:
    shutil.copytree(ROOT / "exercises", html / "exercises", dirs_exist_ok=True)
    files = sorted({path for pattern in DOWNLOADED for path in ROOT.glob(pattern)})
    with zipfile.ZipFile(html / DOWNLOAD, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in files:
            name = path.relative_to(ROOT)
            if path.is_file() and not any(part.startswith((".", "__pyc")) for part in name.parts):
                archive.write(path, Path("chains-and-queues", name))


def mirror(new: Path, old: Path) -> None:
    """Make `old` like `new`. A file that is the same keeps its time, so Sphinx passes over it."""
    for path in [path for path in old.rglob("*") if path.is_file()]:
        if not (new / path.relative_to(old)).exists():
            path.unlink()
    for path in [path for path in new.rglob("*") if path.is_file()]:
        target = old / path.relative_to(new)
        if not target.exists() or not filecmp.cmp(path, target, shallow=False):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, target)


def build(out: Path, frames: int, pdfs: list[str] | None) -> int:
    """What the next build can use again is kept beside `out`, under a digest of the code."""
    kept = material.work_folder(out.resolve().with_name(f".{out.resolve().name}-kept"), frames)
    source, html = kept / "source", kept / "html"
    with tempfile.TemporaryDirectory() as scratch:
        stage(Path(scratch), html, material.write(html / TEACH, kept, frames, pdfs))
        mirror(Path(scratch), source)
    options = ["-q", "-W", "-c", Path(__file__).parent, "-d", kept / "trees"]
    if status := build_main([*map(str, options), str(source), str(html)]):
        # Sphinx would not read the pages again, and so would not repeat its complaints.
        shutil.rmtree(kept / "trees")
    for name in ("live.js", "live.css"):
        shutil.copy(ASSETS / name, html / "_static")
    unpack_library("mathjax", html / "_static")
    downloads(html)
    shutil.rmtree(html / "pagefind", ignore_errors=True)
    search = ["--site", html, "--silent", "--root-selector", "article.bd-article"]
    search += ["--glob", "{index.html,{notebooks,docs,reference,exercises,problems}/*.html}"]
    search += ["--exclude-selectors", ".math, .cell, .headerlink, .course-links"]
    status |= subprocess.call([sys.executable, "-m", "pagefind", *search])
    with outputs.replacing(out, "site", prune=True) as draft:
        shutil.copytree(html, draft, dirs_exist_ok=True)
    return status


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "build/site")
    parser.add_argument("--frames", type=int, default=recording.FRAMES, help="for each explorer")
    parser.add_argument("--pdfs", nargs="*", help="only these: lessons' names, or `book`")
    args = parser.parse_args()
    status = build(args.folder, args.frames, args.pdfs)
    print("The site has faults: see above." if status else f"The site is in {args.folder}")
    sys.exit(status)
