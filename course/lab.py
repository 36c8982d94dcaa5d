"""`course lab`: the student's own copy of the course, opened in JupyterLab."""

import argparse
import asyncio
import hashlib
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from course._core import bundled
from course._core.errors import CourseError

DEFAULT_FOLDER = Path("~/chains-and-queues-work")
START_PAGE = "notebooks/00_start_here.ipynb"
RECORD = ".course.json"
RECORD_FORMAT = 1
_KEPT_BY_JUPYTER = ("kernelspec", "language_info", "widgets")
_WIDGET = "application/vnd.jupyter.widget-view+json"


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "lab",
        allow_abbrev=False,
        help="copy the course into a folder of your own and open it",
        description="Copy the lessons and exercises into FOLDER, never over your own work, and "
        "open JupyterLab there. Options that are not listed here go on to JupyterLab.",
    )
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", type=Path, help=f"default: {DEFAULT_FOLDER}"
    )
    parser.add_argument("--no-launch", action="store_true", help="only copy")
    parser.set_defaults(run=run, passed_on=[])


def split_options(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Ours and JupyterLab's. In `--port 9000`, 9000 belongs to the option and is no folder."""
    ours: list[str] = []
    theirs: list[str] = []
    previous = ""
    for word in arguments:
        takes_value = previous.startswith("--") and "=" not in previous and previous not in _flags()
        is_ours = word in ("--no-launch", "-h", "--help") or not (word[:1] == "-" or takes_value)
        (ours if is_ours else theirs).append(word)
        previous = "" if is_ours else word
    return ours, theirs


def _flags() -> set[str]:
    from jupyterlab.labapp import LabApp

    return {f"--{flag}" for flag in LabApp.flags}


def run(args: argparse.Namespace) -> int:
    folder = (args.folder or DEFAULT_FOLDER).expanduser().resolve()
    try:
        for line in update(folder):
            print(line, flush=True)
    except OSError as error:
        raise CourseError(f"Cannot write to {error.filename}: {error.strerror}") from None
    if not args.no_launch:
        _launch(folder, args.passed_on)
    return 0


def update(folder: Path) -> Iterator[str]:
    """Bring `folder` up to date, and say what was done.

    The record holds two digests of each file as it was delivered: of its bytes, to notice a newer
    version, and of what a student can write in it. A file is replaced only while the second is
    unchanged; otherwise the newer version is put beside it.
    """
    if folder.resolve() == bundled.folder("notebooks").parent:
        raise CourseError(f"{folder} holds the course's own files: choose another folder")
    delivered = _read_record(folder / RECORD)
    new = 0
    for kind in ("notebooks", "exercises"):
        (folder / kind).mkdir(parents=True, exist_ok=True)
        for source in sorted(bundled.folder(kind).glob("*.ipynb")):
            name, content = f"{kind}/{source.name}", source.read_bytes()
            target, last = folder / name, delivered.get(name, {})
            latest = {"bytes": _digest(content), "writing": _digest(_writing(content))}
            if not os.path.lexists(target):
                _write(target, content)
                new += 1
            elif latest != last and (present := target.read_bytes()) != content:
                if _digest(_writing(present)) == last.get("writing"):
                    _write(target, content)
                    yield f"Updated {name}"
                elif _digest(_writing(present)) != latest["writing"] != last.get("writing"):
                    beside = _free_name(target)
                    _write(beside, content)
                    yield f"Kept your {name}; the new version is beside it, as {beside.name}"
            delivered[name] = latest
    record = {"format": RECORD_FORMAT, "delivered": delivered}
    _write(folder / RECORD, json.dumps(record, indent=1).encode())
    yield f"Your copy of the course is in {folder}" + (f" ({new} new notebooks)" if new else "")


def _read_record(path: Path) -> dict[str, dict[str, str]]:
    try:
        record = json.loads(path.read_bytes())
        newer = record["format"] > RECORD_FORMAT
        delivered = {} if newer else {k: dict(v) for k, v in record["delivered"].items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        # Without a record every file counts as the student's own, so nothing can be lost.
        return {}
    if newer:
        raise CourseError(f"{path.parent} was made by a newer release: upgrade chains-and-queues")
    return delivered


def _writing(content: bytes) -> bytes:
    """A notebook without what JupyterLab changes when it merely opens, runs and saves it."""
    try:
        notebook = json.loads(content)
        cells = [
            [cell["cell_type"], "".join(cell["source"]), cell.get("attachments") or None]
            + [cell["metadata"].get("tags") or None]
            for cell in notebook["cells"]
        ]
        extra = {k: v for k, v in notebook["metadata"].items() if k not in _KEPT_BY_JUPYTER}
    except (ValueError, KeyError, TypeError, AttributeError):
        return content
    return json.dumps([cells, extra], sort_keys=True).encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _free_name(path: Path) -> Path:
    version = 2
    while os.path.lexists(beside := path.with_stem(f"{path.stem}_v{version}")):
        version += 1
    return beside


def _write(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    draft.write_bytes(content)
    draft.replace(path)


def keep_pictures(model: dict[str, Any], **_: Any) -> None:
    """A hook for saving: store an explorer as its picture, not as a link to a live widget.

    The link dies with the kernel, and JupyterLab would then show an error in place of the picture.
    """
    if model.get("type") == "notebook" and model.get("content"):
        for cell in model["content"].get("cells", []):
            for output in cell.get("outputs", []):
                if "image/png" in output.get("data", {}):
                    output["data"].pop(_WIDGET, None)


def _launch(folder: Path, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp
    from traitlets.config import Config

    # The kernel must be this Python, even if the user has registered another as "python3".
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.chdir(folder)
    # Defaults go in a Config, so that the user's own options can override them.
    defaults = Config()
    defaults.ServerApp.root_dir = str(folder)
    defaults.ContentsManager.pre_save_hook = keep_pictures
    defaults.LabApp.default_url = f"/lab/tree/{START_PAGE}"
    server = LabApp.initialize_server(argv=options, config=defaults)
    server.start()
    _wind_up(server.io_loop.asyncio_loop)


def _wind_up(loop: asyncio.AbstractEventLoop) -> None:
    """End the tasks that a stopped server leaves: their worker threads would keep Python alive."""
    pending = asyncio.all_tasks(loop)
    for task in pending:
        task.cancel()
    loop.run_until_complete(asyncio.wait(pending, timeout=5) if pending else asyncio.sleep(0))
