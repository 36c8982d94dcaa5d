"""`course mark`: the marking pages, served to this machine alone, saving into the sheets."""

import contextlib
import json
import mimetypes
import os
import secrets
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

from course._core.errors import CourseError
from course.teaching.gradebook import marks, neighbors
from course.teaching.pages import templates

MOST_REQUEST_BYTES = 100_000
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; script-src 'self'; "
    "connect-src 'self'; frame-ancestors 'none'"
)


class MarkingServer(ThreadingHTTPServer):
    """A folder keeps its address, so that a page left open saves again after a restart."""

    allow_reuse_address = os.name != "nt"  # There it would let two servers share a port.

    def __init__(self, out: Path) -> None:
        self.out, self.results = out, out / ".results"
        if not self.questions():
            raise CourseError(f"{out} has no written answers to mark: run `course grade` first")
        self.token = _token(self.results / "token")
        try:
            super().__init__(
                ("127.0.0.1", 20_000 + int(self.token[:4], 16) % 10_000), _MarkingHandler
            )
        except OSError:
            super().__init__(("127.0.0.1", 0), _MarkingHandler)
        self.url = f"http://127.0.0.1:{self.server_port}/{self.token}/"

    def questions(self) -> list[str]:
        names = sorted(path.stem for path in self.results.glob("marking/*.html"))
        return [name for name in names if (self.out / marks.FOLDER / f"{name}.csv").exists()]


def _token(path: Path) -> str:
    with contextlib.suppress(OSError, ValueError):
        if len(token := bytes.fromhex(path.read_text())) == 24:
            return token.hex()
    path.touch(0o600)
    path.write_text(fresh := secrets.token_hex(24))
    return fresh


class _MarkingHandler(BaseHTTPRequestHandler):
    server: MarkingServer
    timeout = 30

    def do_GET(self) -> None:
        self._answer()

    def do_POST(self) -> None:
        self._answer()

    def log_message(self, *_: object) -> None:
        """The address holds the token."""

    def _answer(self) -> None:
        token, _, path = unquote(self.path).removeprefix("/").partition("/")
        is_local = self.headers["Host"] in (
            f"{h}:{self.server.server_port}" for h in ("127.0.0.1", "localhost")
        )
        if not (is_local and secrets.compare_digest(token.encode(), self.server.token.encode())):
            return self._send(403, "txt", b"Open the address that `course mark` printed.")
        try:
            self._send(200, *self._content(*path.partition("/")[::2]))
        except FileNotFoundError:
            self._send(404, "txt", b"There is no such page. Was the folder moved?")
        except PermissionError:
            self._send(409, "txt", b"The sheet cannot be written. Is it open in a spreadsheet?")
        except (CourseError, OSError) as error:
            self._send(409, "txt", str(error).encode())

    def _content(self, kind: str, name: str) -> tuple[str, bytes]:
        server = self.server
        if kind == "marks" and name in server.questions():
            return "json", json.dumps(self._marks(name)).encode()
        if kind in ("marking", "pictures") and name in os.listdir(server.results / kind):
            return name.rpartition(".")[2], (server.results / kind / name).read_bytes()
        if kind == "marking.js":
            return "js", (templates.FOLDER / kind).read_bytes()
        if kind:
            raise FileNotFoundError
        with marks.lock(server.out):
            sheets = {name: marks.MarkingSheet(server.out, name) for name in server.questions()}
        page = templates.template("questions.html").render(title="Marking", sheets=sheets)
        return "html", page.encode()

    def _marks(self, name: str) -> dict[str, object]:
        """Save the one field or the comment that was sent, and give what the sheet then holds."""
        change = self._change() if self.command == "POST" else None
        with marks.lock(self.server.out):
            sheet = marks.MarkingSheet(self.server.out, name)
            match change:
                case {
                    "key": str(key),
                    "field": "points" | "comment" as field,
                    "value": str(value),
                    "replaces": list(seen),
                }:
                    # What another marker has written meanwhile stays, and the page says so.
                    if sheet.lines.get(key, {}).get(field, "") in seen:
                        sheet.set(key, field, value)
                case {"letter": str(comment)}:
                    sheet.give_letter(comment)
                case _ if self.command == "POST":
                    raise CourseError("A mark needs `key`, `field`, `value` and `replaces`")
            if change:
                sheet.save()
                neighbors.note_save(self.server.out)
            else:
                sheet.remember()
        given = {
            k: {"points": x["points"], "comment": x["comment"]} for k, x in sheet.lines.items()
        }
        return {"marks": given, "current": list(sheet.current), "comments": sheet.comments}

    def _change(self) -> object:
        size = self.headers["Content-Length"] or ""
        if not (size.isdecimal() and int(size) <= MOST_REQUEST_BYTES):
            raise CourseError(f"A comment may have {MOST_REQUEST_BYTES // 1000} kB at most")
        with contextlib.suppress(ValueError):
            return json.loads(self.rfile.read(int(size)))
        return None

    def _send(self, status: int, suffix: str, content: bytes) -> None:
        # Windows' registry may give a script a type that browsers refuse to run.
        kind = "text/javascript" if suffix == "js" else mimetypes.types_map.get(f".{suffix}")
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Content-Security-Policy", _POLICY + "; sandbox" * (suffix == "svg"))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Referrer-Policy", "no-referrer")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        with contextlib.suppress(ConnectionError):
            self.wfile.write(content)
