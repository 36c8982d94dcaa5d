"""Canvas: "Download Submissions", the gradebook's export and import, "Re-Upload Submissions"."""

import re
from collections.abc import Sequence

from course.teaching.gradebook.lms.base import TEXT_ENTRY, Cells, Export, Sender, letters, maximum

NAME = "Canvas"

# An upload's number is long, unlike the parts of a date in hw_2026_03_final.
_UPLOAD = r"(?:_(?P<upload>\d{3,})(?=_.)|(?=_(?P<entry>text|link)\.html$))"
_ANONYMOUS = re.compile(rf"(?P<late>LATE_)?(?P<who>anon)_(?P<user>[A-Za-z0-9]+){_UPLOAD}")
_NAMED = re.compile(rf"(?P<who>\S*?)_(?P<late>(?i:late)_)?(?P<user>\d+){_UPLOAD}")
_ENTRIES = {"text": TEXT_ENTRY, "link": "a link, not a notebook"}


def sender(parts: list[str]) -> Sender | None:
    """
    >>> sender(["all.zip", "LATE_anon_Qr7Tk_880004_hw1.ipynb"])[:5]
    ('anon', 'Qr7Tk', 'Canvas', 'hw1.ipynb', True)
    """
    for place, part in enumerate(parts):
        is_file = place == len(parts) - 1 or place > 0 and part.lower().endswith(".zip")
        found = is_file and (_ANONYMOUS.match(part) or _NAMED.match(part))
        if not found or "_" in found["who"] and len(found["upload"] or "entry") < 5:
            continue
        # Canvas offers feedback under the name of the student's upload, so it is of the same type.
        suffix = "zip" if part.lower().endswith(".zip") else "ipynb"
        return Sender(
            found["who"],
            found["user"],
            NAME,
            "/".join([part[found.end() + 1 :], *parts[place + 1 :]]),
            late=bool(found["late"]),
            upload=int(found["upload"] or 0),
            anonymous=found["who"] == "anon",
            problem=_ENTRIES.get(found["entry"], ""),
            feedback=f"{found[0]}_feedback.{suffix}",
        )
    return None


class CanvasExport(Export):
    lms = NAME
    excused = "EX"

    def is_recognized(self) -> bool:
        starts = (["Student", "ID"], ["LastName", "FirstName", "ID"])
        return "Section" in self.header and any(list(self.header[: len(s)]) == s for s in starts)

    def is_student(self, cells: Cells) -> bool:
        name = letters("".join(cells[: self.key_column()]))
        return bool(self.number(cells)) and name not in ("studenttest", "teststudent")

    def identifying_columns(self) -> list[int]:
        return list(range(self.header.index("Section") + 1))

    def key_column(self) -> int:
        return self.header.index("ID")

    def number(self, cells: Cells) -> str:
        return cells[self.key_column()]

    def grade_columns(self) -> dict[int, str]:
        titles = (re.fullmatch(r"(.*) \(\d+\)", heading) for heading in self.header)
        return {i: title[1] for i, title in enumerate(titles) if title}

    def out_of(self, column: int) -> float | None:
        found = (row[column] for row in self.body if letters(row[0]) == "pointspossible")
        return maximum(next(found, ""), self.header[column])

    def finish(self, lines: list[list[object]], maxima: Sequence[float]) -> list[list[object]]:
        blanks = [""] * (len(self.identifying_columns()) - 1)
        is_new = not all(re.search(r"\(\d+\)$", str(h)) for h in lines[0][len(blanks) + 1 :])
        return [lines[0], *[["    Points Possible", *blanks, *maxima]] * is_new, *lines[1:]]
