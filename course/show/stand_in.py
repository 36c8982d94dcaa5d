"""An object of matplotlib that is made only if somebody uses it, since making one is slow."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


class StandIn:
    """Passes for an object of the class `kind`, such as "matplotlib.text.Text"."""

    _made: Any = None

    def __init__(self, kind: str, make: Callable[[], Any]) -> None:
        self._kind, self._make = kind, make

    def _real(self) -> Any:
        if self._made is None:
            self._made = self._make()
        return self._made

    def __getattr__(self, name: str) -> Any:
        # NumPy and `copy` look for special methods in everything that they are given.
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._real(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        own = self._made is None or name in vars(self)
        (super().__setattr__ if own else self._made.__setattr__)(name, value)

    # matplotlib checks the class of its arguments, and keeps its axes in dictionaries.
    @property  # type: ignore[misc]
    def __class__(self) -> type:
        module, _, name = self._kind.rpartition(".")
        return getattr(import_module(module), name)

    def __eq__(self, other: object) -> bool:
        return other is self or self._made is not None and other is self._made

    def __hash__(self) -> int:
        return hash(self._real())
