"""An explorer as a book prints it: a picture for its start and for each of its presets."""

from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from course.show import painter
from course.show.explorer import Explorer
from course.show.sheet import Numbers, Sheet
from course.teaching.publish.grid import readings


class Still(NamedTuple):
    preset: str
    file: str
    is_half: bool
    """Whether it is half as wide as the page."""
    settings: dict[str, str]
    numbers: Numbers


def draw(explorer: Explorer, folder: Path, place: str) -> list[Still]:
    """Write the pictures into `folder / place`. Simple plots are drawn to stand in pairs."""
    named = {tuple(explorer.start): ""} | {tuple(x): name for name, x in explorer.presets.items()}
    half = _half_sheet(explorer, list(named))
    sheet, is_half = half or explorer.sheet, half is not None
    # The steps of a film or an argument are printed in their order.
    playing = [name for name, x in explorer.declared.items() if getattr(x, "play", False)]
    steps = [explorer.inputs.index(explorer.controls[name].inputs[0]) for name in playing]
    stills = []
    for number, setting in enumerate(sorted(named, key=lambda x: [x[i] for i in steps])):
        explorer.move_to(setting)
        drawing = sheet.draw(explorer.settings())
        if len(named) == 1:
            drawing = sheet.draw_fitted(explorer.settings(), drawing)
        picture, file = drawing.paint(), f"{place}/still-{number}.png"
        picture = picture.crop((0, 0, picture.width // (1 + is_half), picture.height))
        (folder / file).write_bytes(painter.png(picture))
        settings = {x.label: x.text for x in readings(explorer) if x.kind != "newdraws"}
        stills.append(Still(named[setting], file, is_half, settings, drawing.numbers))
    return stills


def _half_sheet(explorer: Explorer, settings: list[tuple[Any, ...]]) -> Sheet | None:
    """A sheet of half the width, if every setting gives one plot whose text still fits there."""
    if len(settings) == 1 or len(explorer.sheet.cells) > 1:
        return None
    cells = [cell._replace(width=cell.width / 2) for cell in explorer.sheet.cells]
    sheet = replace(explorer.sheet, cells=cells)
    for setting in settings:
        explorer.move_to(setting)
        drawing = sheet.draw(explorer.settings())
        if not drawing.frames() or drawing.pictures or drawing.is_crowded():
            return None
    return sheet


def html(stills: list[Still], alt: str, figure: str, title: str, folder: str) -> str:
    """The caption has the settings that the pictures share, and each picture its own.

    Each picture repeats the number of the `figure`, since the caption may be on the next page.
    """
    shared = {
        k: v for k, v in stills[0].settings.items() if all(x.settings[k] == v for x in stills)
    }
    parts = []
    for number, still in enumerate(stills):
        own_settings = {k: v for k, v in still.settings.items() if k not in shared}
        own = _listed(own_settings)
        # A preset's name is left out if it only repeats a value.
        words = f" {still.preset.replace(',', ' ')} "
        is_repeat = any(f" {v} " in words or still.preset in v for v in own_settings.values())
        preset = escape(f"{still.preset}:") * (not is_repeat)
        name = f"<b>{figure}({chr(ord('a') + number)}) {preset}</b> {own}<br>" * bool(own)
        numbers = "; ".join(escape(f"{k}:\xa0{v}" if k else v) for k, v in still.numbers)
        parts.append(
            f'<div class="{"half" if still.is_half else "whole"}">'
            f'<img src="{folder}/{escape(still.file)}" alt="{escape(alt)}">'
            f"<p>{name}{numbers}</p></div>"
        )
    settings = f" Settings: {_listed(shared)}." * bool(shared)
    return f"<figure>{''.join(parts)}{caption(figure, title + settings)}</figure>"


def caption(figure: str, text: str) -> str:
    return f"<figcaption><b>Figure {figure}.</b> {text}</figcaption>"


def _listed(settings: dict[str, str]) -> str:
    return "; ".join(f"{escape(k.rstrip(' ='))}\xa0=\xa0{_value(v)}" for k, v in settings.items())


def _value(text: str) -> str:
    if " | " not in text:
        return escape(text)
    rows = r"\\".join(escape(row).replace(" ", "&amp;") for row in text.split(" | "))
    return rf"\(\left(\begin{{smallmatrix}}{rows}\end{{smallmatrix}}\right)\)"
