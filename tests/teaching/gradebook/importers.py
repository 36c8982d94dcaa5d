"""Models of what each LMS does with an upload. They share no code with the product.

Those of Canvas and Moodle follow their published source; the others follow their documentation.
"""

import csv
import io
import re


def table(path):
    return list(csv.reader(io.StringIO(path.read_bytes().decode(), newline="")))


def canvas(path, grades, groups=()):
    """`grades` is by user number and the number or, if it is new, the title of an assignment.

    A grade for one member of a group goes to all.
    """
    header, *rows = table(path)
    start = ["LastName", "FirstName", "ID"]
    assert len(header) >= 4 and (
        header[:3] == start or "Student" in header[0] and "ID" in header[1]
    )
    first = header.index("Section") + 1
    grades = dict(grades)
    for row in rows:
        for heading, cell in zip(header[first:], row[first:], strict=True):
            known = re.search(r"\((\d+)\)$", heading)
            assert known or rows[0][0].strip() == "Points Possible", "a new column worth nothing"
            if row[0].strip() != "Points Possible":
                user = row[header.index("ID")]
                for member in next((group for group in groups if user in group), [user]):
                    grades[member, known[1] if known else heading] = cell or None
    return grades


def canvas_comments(files, attachments):
    """Whom each file goes to. `attachments` gives the user or anonymous code of each upload."""
    found = {}
    for name, content in files.items():
        parts = [part for part in name.split("/")[-1].split("_") if part != "LATE"]
        numbers = [part for part in parts if part.isdigit()]
        user, upload = parts[1:3] if parts[0] == "anon" else numbers[:2]
        assert attachments[upload] == user and not parts[-1].startswith("link")
        found[user] = content
    return found


def moodle(path, key, column, users):
    header, *rows = table(path)
    grades, user = {}, None
    for row in rows:
        if row[header.index(key)]:  # Or else the user of the row before stays.
            user = row[header.index(key)]
            assert user in users, "one unknown user aborts the import"
        cell = row[header.index(column)]
        grades[user] = None if cell in ("", "-") else float(cell)
    return grades


def moodle_worksheet(path, required, maximum):
    """`required` are the headings of the identifier, the grade and its time."""
    header, *rows = table(path)
    who, grade, _ = map(header.index, required)
    # Recent versions do not save a grade of 0.
    filled = [row for row in rows if row[grade] and 0 < float(row[grade]) <= maximum]
    return {row[who].split()[-1]: float(row[grade]) for row in filled}


def moodle_feedback(files, groups=None):
    """By participant. In a group assignment the number is a group's, and all its members get it."""
    found = {}
    for name, content in files.items():
        _, number, kind, plugin = name.split("/")[0].split("_")[:4]
        assert number.isdigit() and (kind, plugin) == ("assignsubmission", "file")
        found |= dict.fromkeys([number] if groups is None else groups[number], content)
    return found


def blackboard(path):
    header, *rows = table(path)
    assert path.read_text(encoding="utf-8").startswith('"')
    columns = [re.search(r"\|(\d+)$", heading)[1] for heading in header[4:]]
    user = header.index("Username")
    return {(row[user], c): float(x) for row in rows for c, x in zip(columns, row[4:], strict=True)}


def brightspace(path):
    header, *rows = table(path)
    assert header[0] in ("OrgDefinedId", "Username") and header[-1] == "End-of-Line Indicator"
    assert {row[-1] for row in rows} <= {"#"}
    items = {i: h.split(" Points Grade")[0] for i, h in enumerate(header) if " Points Grade" in h}
    return {(row[0].lstrip("#"), name): float(row[i]) for row in rows for i, name in items.items()}
