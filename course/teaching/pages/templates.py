"""The Jinja2 templates in html/."""

import functools
from pathlib import Path

import jinja2

from course.homework.assignment.markup import count_points
from course.homework.assignment.private import SIGNATURE
from course.teaching.pages import markdown

FOLDER = Path(__file__).with_name("html")

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER),
    autoescape=jinja2.select_autoescape(["html"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_ENVIRONMENT.globals["signature"] = SIGNATURE
_ENVIRONMENT.filters["trusted"] = functools.partial(markdown.render, trusted=True)
_ENVIRONMENT.filters.update(
    g="{:g}".format, points=count_points, prose=markdown.render, line=markdown.render_line
)


def template(name: str) -> jinja2.Template:
    return _ENVIRONMENT.get_template(name)


def write(name: str, path: Path, **values: object) -> None:
    """Piece by piece, so that a page on the whole class is never in memory."""
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(template(name).generate(**values))
