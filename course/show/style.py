"""The house style. Lengths are in screen pixels, each rendered as `SHARPNESS` dots."""

from functools import lru_cache

from matplotlib.colors import to_rgb

from course._core.errors import CourseError

WIDTH = 800
SHARPNESS = 1.5
FONT_SIZE = 12.5
TICK_SIZE = 11.5
MARGINS = 64, 44, 16, 28
"""Around the axes of a panel: left, bottom, right and top."""

# The first seven are Okabe and Ito's colors, which readers with color blindness can tell apart.
COLORS = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "red": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "yellow": "#F0E442",
    "black": "#222222",
    "grey": "#8A8F98",
    "light": "#E4E7EB",
    "white": "#FFFFFF",
}
GRID_COLOR, TICK_COLOR = "#EDEFF2", "#444444"
CYCLE = ["blue", "orange", "green", "red", "purple", "sky", "black", "grey"]

# At 72 dots an inch, a matplotlib point is one screen pixel.
DPI = 72 * SHARPNESS

Color = str | int
RGBA = tuple[float, float, float, float]


@lru_cache(maxsize=1024)
def rgba(color: Color, alpha: float = 1.0, *, tint: float = 0.0) -> RGBA:
    """A house color by name or by its place in the cycle, `tint` of the way to white."""
    name = color if isinstance(color, str) else CYCLE[int(color) % len(CYCLE)]
    try:
        red, green, blue = (part + (1 - part) * tint for part in to_rgb(COLORS.get(name, name)))
    except ValueError:
        raise CourseError(f"No color is called {color!r}: use {', '.join(COLORS)}") from None
    return red, green, blue, alpha
