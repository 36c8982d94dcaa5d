"""The folder `.results`: what each run of a notebook gave, so that none is run twice."""

import base64
import binascii
import contextlib
import json
import os
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from course.homework.assignment.notebook import Picture
from course.teaching.grading.result import Details, Result, Work

FORMAT = 3
"""A result in another format is made again from its notebook."""


@dataclass(frozen=True)
class Store:
    folder: Path

    def get(self, key: str) -> Result | None:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            fields = json.loads((self.folder / f"{key}.json").read_bytes())
            if fields["format"] == FORMAT:
                return Result.from_fields(fields["result"])
        return None

    def put(self, result: Result, details: Details) -> None:
        content = {"format": FORMAT, "result": result, "details": details}
        # A lone surrogate in a student's string could be written to no file.
        text = json.dumps(content, ensure_ascii=False, default=vars)
        self._write(f"{result.key}.json", text.encode(errors="replace"))

    def details(self, result: Result) -> Details:
        """They are read for one student at a time, so that memory does not grow with the class."""
        fields = json.loads((self.folder / f"{result.key}.json").read_bytes())["details"]
        return Details(**fields | {"work": [Work(**work) for work in fields["work"]]})

    def put_picture(self, picture: Picture) -> str:
        """Its name; empty if it is damaged."""
        try:
            content = base64.b64decode(picture.base64)
        except (binascii.Error, ValueError):
            return ""
        name = f"{sha256(content).hexdigest()[:32]}.{picture.kind.removesuffix('+xml')}"
        self._write(f"pictures/{name}", content)
        return name

    def picture(self, name: str) -> Picture:
        kind = name.partition(".")[2].replace("svg", "svg+xml")
        content = (self.folder / "pictures" / name).read_bytes()
        return Picture(kind, base64.b64encode(content).decode())

    def _write(self, name: str, content: bytes) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(content)
        draft.replace(path)
