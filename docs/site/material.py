"""The site's slides, PDFs and explorers' pictures. Each is made again if its source changed."""

import hashlib
import pickle
import shutil
from collections.abc import Iterable
from pathlib import Path

from course._core import bundled, chromium
from course.teaching.publish import blocks, book, recording, slides
from course.teaching.publish.pages import copy_assets
from docs.site import pages
from docs.site.pages import ROOT

TEACH = "teach"
"""The folder of the slides, the PDFs and the explorers' pictures, which the pages use too."""


def digest(paths: Iterable[Path | None]) -> str:
    files = sorted(x for x in paths if x and x.is_file() and "__pycache__" not in x.parts)
    return hashlib.sha256(b"".join(x.name.encode() + x.read_bytes() for x in files)).hexdigest()


def work_folder(parent: Path, frames: int) -> Path:
    """A change to the code, or to the list of pages, starts a new one and removes the last."""
    code = digest([*ROOT.glob("course/**/*"), *ROOT.glob("docs/site/**/*")])
    folders = ("notebooks", "exercises", "solutions/problems", "docs")
    key = repr([code, frames, sorted(x for folder in folders for x in ROOT.glob(f"{folder}/*.*"))])
    folder = parent / f"build-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    for old in set(parent.glob("build-*")) - {folder}:
        shutil.rmtree(old)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write(out: Path, kept: Path, frames: int, pdfs: list[str] | None) -> dict[Path, dict]:
    """Write it all into `out`, and give the recordings of each lesson's explorers."""
    lessons = bundled.lessons()
    copy_assets(out, "mathjax", "reveal")
    stored = {path: kept / f"{path.stem}.{digest([path])}.recorded" for path in lessons}
    changed = [path for path in lessons if not stored[path].exists()]
    for path in changed:
        shutil.rmtree(out / "live" / path.stem, ignore_errors=True)
        _forget(kept, path.stem, "recorded")
    for path, recordings in zip(changed, recording.record(changed, out / "live", frames)):
        if pages.is_lesson(path):
            slides.write_deck(blocks.read(path), recordings, out)
        stored[path].write_bytes(pickle.dumps(recordings))
        print(f"Drew {path.name}", flush=True)
    recorded = {path: pickle.loads(file.read_bytes()) for path, file in stored.items()}

    parts = {path.stem: [path] for path in lessons if pages.is_lesson(path)} | {"book": lessons}
    for name, paths in parts.items():
        sources = [*paths, *(bundled.named("problems", path.stem) for path in paths)]
        with_pdf = (pdfs is None or name in pdfs) and chromium.find() is not None
        if not (done := kept / f"{name}.{digest(sources)}.{with_pdf}.printed").exists():
            _forget(kept, name, "printed")
            (page := out / f"{name}-print.html").with_suffix(".pdf").unlink(missing_ok=True)
            book.write(paths, recorded, page)
            if with_pdf:
                book.number_pages(page)
                chromium.print_pdf(page)
            done.touch()
    return recorded


def _forget(kept: Path, name: str, kind: str) -> None:
    for path in kept.glob(f"{name}.*.{kind}"):
        path.unlink()
