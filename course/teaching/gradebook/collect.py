"""Finding the submissions in files, folders and zips.

A zip's entries are unpacked under numbers, never under their own names, so none can land outside
the working folder.
"""

import contextlib
import os
import tempfile
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from course._core.errors import CourseError
from course.homework.assignment import notebook
from course.teaching.gradebook.companions import sort_out
from course.teaching.gradebook.submission import Submission

MOST_ENTRIES = 20_000
MOST_UNPACKED_BYTES = 10_000_000_000
DEEPEST_ZIP = 3

_LITTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")


def collect(sources: Sequence[Path], work: Path, ignore: Sequence[Path] = ()) -> list[Submission]:
    """One entry for everything that somebody may have meant as their homework."""
    found: list[Submission] = []
    seen: set[Path] = set()
    ignored = {path.resolve() for path in ignore}
    unpacker = _Unpacker(work)
    for source in sources:
        if not source.exists():
            raise CourseError(f"There is no file or folder {source}")
        first = len(found)
        for path in _files(source, ignored) if source.is_dir() else [source]:
            if path.resolve() in seen or path != source and path.resolve() in ignored:
                continue
            seen.add(path.resolve())
            if path.is_dir():
                if not any(path.resolve().is_relative_to(other.resolve()) for other in sources):
                    problem = "a link to a folder, which is read only if the command names it"
                    found.append(Submission(_label(path), None, problem))
            elif path.suffix.lower() != ".zip":
                found.append(Submission(_label(path), path))
            elif path != source:
                found += unpacker.or_problem(path, _label(path), 1)
            else:
                try:
                    found += unpacker.unpack(path, _label(path), 1)
                except CourseError as error:
                    raise CourseError(f"{source} is {error}") from None
        top = source if source.is_dir() or source.suffix.lower() == ".zip" else source.parent
        found[first:] = [
            replace(one, source=top, name=one.label.removeprefix(f"{_label(top)}/"))
            for one in found[first:]
        ]
    if not found:
        raise CourseError(f"There is nothing to grade in {', '.join(map(str, sources))}")
    return sort_out(found)


def _label(path: Path | str) -> str:
    text = str(path).replace("\\", "/").encode(errors="replace").decode()
    return unicodedata.normalize("NFC", text)


def _is_litter(name: str) -> bool:
    """A hidden notebook may be homework, but for macOS's `._` files and Jupyter's `.~` drafts."""
    hidden = name.startswith(".") and name not in (".", "..")
    is_notebook = name.lower().endswith(".ipynb") and not name.startswith(("._", ".~"))
    return hidden and not is_notebook or name.lower() in _LITTER


def _files(folder: Path, ignore: set[Path]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise CourseError(f"Cannot read {error.filename}: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        kept = (name for name in folders if Path(parent, name).resolve() not in ignore)
        folders[:] = sorted(name for name in kept if not _is_litter(name))
        paths = (Path(parent, name) for name in sorted(files) if not _is_litter(name))
        yield from (path for path in paths if path.is_file())
        yield from (Path(parent, name) for name in folders if Path(parent, name).is_symlink())


class _Unpacker:
    """The limits hold for a zip that was named on the command line, with all the zips in it."""

    def __init__(self, work: Path) -> None:
        self._work = work
        self._entries = self._bytes = 0

    def or_problem(self, path: Path, label: str, depth: int) -> list[Submission]:
        try:
            return self.unpack(path, label, depth) or [Submission(label, None, "an empty zip")]
        except CourseError as error:
            return [Submission(label, None, str(error))]

    def unpack(self, path: Path, label: str, depth: int) -> list[Submission]:
        if depth == 1:
            self._entries = self._bytes = 0
        if depth > DEEPEST_ZIP:
            raise CourseError(f"a zip nested deeper than the limit of {DEEPEST_ZIP}")
        try:
            self._admit(_declared_entries(path), 0, keep=False)
            archive = zipfile.ZipFile(path)
        except CourseError:
            raise
        except (OSError, zipfile.BadZipFile, NotImplementedError, ValueError):
            raise CourseError("a damaged or incomplete zip") from None
        with archive:
            entries = archive.infolist()
            self._admit(len(entries), sum(entry.file_size for entry in entries), keep=True)
            found = []
            for entry in entries:
                name = _label(_entry_name(entry))
                if not name.endswith("/") and not any(map(_is_litter, name.split("/"))):
                    found += self._entry(archive, entry, f"{label}/{name}", depth)
        return sorted(found, key=lambda submission: submission.label)

    def _admit(self, entries: int, size: int, *, keep: bool) -> None:
        if self._entries + entries > MOST_ENTRIES:
            raise CourseError(f"a zip with more than the limit of {MOST_ENTRIES:,} files")
        if self._bytes + size > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // 10**9
            raise CourseError(f"a zip that unpacks to more than the limit of {limit} GB")
        if keep:
            self._entries += entries
            self._bytes += size

    def _entry(
        self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, label: str, depth: int
    ) -> list[Submission]:
        is_zip = label.lower().endswith(".zip")
        if entry.flag_bits & 1:
            return [Submission(label, None, "locked with a password")]
        if entry.file_size > notebook.MOST_BYTES and not is_zip:
            limit = notebook.MOST_BYTES // 10**6
            return [Submission(label, None, f"larger than the limit of {limit} MB")]
        descriptor, name = tempfile.mkstemp(dir=self._work)
        with open(descriptor, "wb") as copy:
            chunks = _chunks(archive, entry)
            while True:
                try:
                    chunk = next(chunks, b"")
                except Exception:  # Each kind of compression has errors of its own.
                    return [Submission(label, None, "damaged inside the zip")]
                if not copy.write(chunk):
                    break
        path = Path(name)
        return self.or_problem(path, label, depth + 1) if is_zip else [Submission(label, path)]


def _chunks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    """Never more than the size that the entry declares: zipfile stops there."""
    with archive.open(entry) as stream:
        yield from iter(lambda: stream.read(2**20), b"")


def _declared_entries(path: Path) -> int:
    """From the zip's last record, since listing millions of entries would itself take long."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 98))
        end = file.read()
    if end.startswith(b"PK\6\6"):  # Zip64 has a wider record before the usual one.
        return int.from_bytes(end[32:40], "little")
    return int.from_bytes(end[-12:-10], "little") if end[-22:].startswith(b"PK\5\6") else 0


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so."""
    with contextlib.suppress(UnicodeError):
        if not entry.flag_bits & 0x800:
            return entry.filename.encode("cp437").decode()
    return entry.filename
