"""The kernel's matplotlib backend, which matplotlib imports if a notebook plots."""

from matplotlib.backends.backend_agg import FigureCanvasAgg as FigureCanvas

from course.homework.running.figures import show

__all__ = ["FigureCanvas", "show"]
