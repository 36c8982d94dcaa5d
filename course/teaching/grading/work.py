"""What a student did in each section of the assignment: code, output, pictures and prose."""

import base64
import re
from hashlib import sha256
from pathlib import PurePosixPath

from course.homework.assignment import markup
from course.homework.assignment.align import template
from course.homework.assignment.draws import digest
from course.homework.assignment.notebook import Picture, lost_attachments
from course.homework.questions import probe
from course.homework.running.execute import Execution
from course.teaching.grading.identify import Paper
from course.teaching.grading.result import Item, Result, Work
from course.teaching.grading.store import Store

MOST_CELLS = 200
MOST_CHARACTERS = 5000
MOST_PICTURE_BYTES = 30_000_000


def work_in(paper: Paper, run: Execution, files: dict[str, bytes], store: Store) -> list[Work]:
    """Stored pictures are what the student saw. A cell without any shows those of the fresh run."""
    ours = set(paper.assignment.pictures)
    beside = {
        name: Picture(kind, base64.b64encode(content).decode())
        for name, content in files.items()
        if (kind := markup.PICTURES.get(PurePosixPath(name).suffix.lower())) and name not in ours
    }
    found, unlinked, room = [], dict(beside), MOST_PICTURE_BYTES

    def keep(pictures: list[Picture]) -> list[str]:
        nonlocal room
        room -= sum(len(picture.base64) for picture in pictures)
        return [store.put_picture(picture) if room >= 0 else "" for picture in pictures]

    for placed in paper.aligned.cells:
        cell = placed.cell
        if cell.kind != "code":
            links = markup.picture_files(cell.source[: 6 * MOST_CHARACTERS])
            names = [name.removeprefix("./") for name in links if name not in ours]
            linked = [unlinked.pop(name) for name in names if name in unlinked]
            missing = [name for name in names if name not in beside] + lost_attachments(cell)
            found.append(
                Work(placed.section, pictures=keep(placed.pasted + linked), missing=missing)
            )
        elif not all(map(markup.NO_WORK.fullmatch, cell.source.split("\n"))):
            fresh = [Picture("png", png) for png in run.figures.get(placed.number, [])]
            printed = run.outcomes.get(placed.number, {}).get("printed", "")
            code, pictures = (
                cell.source[:MOST_CHARACTERS] * placed.own,
                keep([*cell.pictures] or fresh),
            )
            found.append(Work(placed.section, code, printed, pictures, placed.own, bool(fresh)))
    found = [one for one in found if one.code or one.printed or one.pictures or one.missing]
    return found[:MOST_CELLS] + [Work(None, pictures=keep([*unlinked.values()]))] * bool(unlinked)


def written_items(
    paper: Paper, work: list[Work], files: dict[str, bytes], result: Result
) -> dict[str, Item]:
    """A written answer scores 0 unseen only if there is nothing that could be meant for it."""
    answers, items = paper.aligned.answers, {}
    documents = sorted(
        sha256(files[name]).hexdigest() for name in filter(markup.is_document, files)
    )
    for place, section in enumerate(paper.assignment.sections):
        specs = [paper.assignment.written[name] for name in section.names if name in answers]
        near = [one for one in work if one.section in (place, None)]
        shown = [w for w in near if w.own and (w.pictures or len(specs) == len(section.names))]
        # A picture of the fresh run may differ from one matplotlib to the next, but its code won't.
        seen = [one.pictures for one in near if one.pictures and not one.is_fresh]
        seen += [one.code.split() for one in shown if one.code]
        for spec in specs:
            answer = answers[spec.name]
            item = items[spec.name] = Item(spec.name, spec.points, None, answer, by_hand=True)
            # A better answer may come as text elsewhere, or as a new version of a document.
            text = f"{answer} {result.elsewhere}".split()
            item.evidence = f"{digest(text, [*seen, *documents]):032x}"
            is_blank = not (answer or result.elsewhere or shown)
            if is_blank and (strays := _strays(paper, work, spec.name)):
                item.answer, item.evidence = strays, f"{digest(strays.split()):032x}"
            elif is_blank:
                item.score, item.message = 0, probe.UNANSWERED
            elif spec.rubric and answer.split() == spec.rubric.split():
                item.score, item.message = spec.points, "This is the model answer, word for word."
                result.remarks.append(f"{spec.name} is the model answer word for word")
    for name in dict.fromkeys(name[:100] for one in work for name in one.missing[:5]):
        result.remarks.append(f"the picture {name} was not handed in")
        result.notes.append(f"The notebook links to the picture `{name}`, which was not handed in.")
    return items


def _strays(paper: Paper, work: list[Work], name: str) -> str:
    """What may answer this question from the wrong place.

    That is a variable of its name, a sentence in a comment, or another answer that names it.
    """
    solution = [cell.source for cell in paper.assignment.cells]
    ours = "\n".join([*solution, *template(paper.assignment).sources])
    pattern = rf"(?m)^{name} *=[\s\S]*|# *(?:[^\s#]+ +){{4}}.+"
    found = [x for one in work for x in re.findall(pattern, one.code) if x.strip() not in ours]
    found += [x for x in paper.aligned.answers.values() if re.search(rf"(?i)\b{name}\b", x)]
    return "\n".join(found)[:MOST_CHARACTERS]
