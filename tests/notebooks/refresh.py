"""Run notebooks and store their outputs: python -m tests.notebooks.refresh [NOTEBOOK...]

Without arguments, every lesson and solution. The exercise of each solution is made again too.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from course.lab import keep_pictures

ROOT = Path(__file__).parents[2]
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata.update(METADATA)
    keep_pictures({"type": "notebook", "content": notebook})
    for cell in notebook.cells:
        if "hide-input" in cell.metadata.get("tags", []):
            cell.metadata["jupyter"] = {"source_hidden": True}
    nbformat.write(notebook, path)


def main(names: list[str]) -> int:
    everything = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("solutions/*.ipynb")]
    paths = [Path(name).resolve() for name in names] or sorted(everything)
    for path in paths:
        print(f"Running {path.parent.name}/{path.name}", flush=True)
        refresh(path)
    if solutions := [str(path) for path in paths if path.parent == ROOT / "solutions"]:
        from course import cli

        # Release would not write over the exercises, since it has no record of having made them.
        with tempfile.TemporaryDirectory() as out:
            if failed := cli.main(["release", *solutions, "--out", out]):
                return failed
            hidden = shutil.ignore_patterns(".*")
            shutil.copytree(out, ROOT / "exercises", ignore=hidden, dirs_exist_ok=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
