"""The names of a chain's states, and the ways in which a caller may refer to them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from course._core import checks, labels
from course._core.errors import ModelError


def listing(names: Sequence[Any], most: int = 6) -> str:
    """The first few names, for a message."""
    return ", ".join(map(repr, names[:most])) + (", ..." if len(names) > most else "")


def plain_names(values: Any, name: str) -> list[Any]:
    """A list of names in which NumPy's scalars and rows have become Python's values and tuples."""
    if labels.is_frame(values):
        rows = list(values.itertuples(index=False, name=None))
        return rows if values.shape[1] > 1 else [row[0] for row in rows]
    if isinstance(values, np.ndarray) and values.dtype.kind not in "OMm":
        return list(map(tuple, values.tolist())) if values.ndim == 2 else values.ravel().tolist()
    if isinstance(values, set | frozenset):
        raise ModelError(f"{name} is a set, which has no order: give a list")
    if not isinstance(values, Iterable):
        raise ModelError(f"{name} is {values!r:.60}, but must be a list of states")
    return [x.item() if isinstance(x, np.generic) else x for x in values]


def unhashable(error: TypeError) -> ModelError:
    return ModelError(f"A state must be a number, a string or a tuple of them ({error})")


class States:
    """Names in the order of the matrix's rows; 0, 1, 2, ... unless others are given."""

    def __init__(self, names: Iterable[Hashable] | None, size: int) -> None:
        self.numbered = names is None
        self.names = tuple(range(size) if names is None else plain_names(names, "states"))
        if len(self.names) != size:
            raise ModelError(f"states has {len(self.names)} names, but the matrix has {size} rows")
        try:
            if not self.numbered and len(self._positions) < size:
                [(twice, _)] = Counter(self.names).most_common(1)
                raise ModelError(f"states lists {twice!r} more than once: give each its own name")
        except TypeError as error:
            raise unhashable(error) from None

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {name: i for i, name in enumerate(self.names)}

    def __contains__(self, state: Any) -> bool:
        try:
            return state in self._positions
        except TypeError:
            return False

    def index(self, state: Any) -> int:
        if state not in self:
            raise ModelError(f"{state!r:.60} is not a state: the states are {listing(self.names)}")
        return self._positions[state]

    def mask(self, chosen: Any, name: str) -> np.ndarray:
        """Which states are meant by one state, several, a boolean mask or a yes/no function."""
        mask = np.zeros(len(self.names), dtype=bool)
        if callable(chosen):
            mask[:] = [bool(chosen(state)) for state in self.names]
        elif self._is_one(chosen):
            mask[self.index(chosen)] = True
        elif isinstance(chosen, set | frozenset):
            mask[[self.index(state) for state in chosen]] = True
        elif self._is_mask(chosen := chosen if hasattr(chosen, "shape") else list(chosen), name):
            mask[:] = np.ravel(labels.in_order(chosen, name, self.names))
        else:
            mask[[self.index(state) for state in plain_names(chosen, name)]] = True
        if not mask.any():
            raise ModelError(f"{name} holds no state: the states are {listing(self.names)}")
        return mask

    def law(self, start: Any) -> np.ndarray:
        """The distribution meant by one state, a list of probabilities, or {state: probability}."""
        law = np.zeros(len(self.names))
        if start is None:
            law[0] = 1.0
        elif self._is_one(start):
            law[self.index(start)] = 1.0
        else:
            if labels.is_series(start):
                named = labels.of_axis(start.index) or []
                by_label = start.index.is_unique and named and all(x in self for x in named)
                start = start.to_dict() if by_label else labels.in_order(start, "start", self.names)
            if isinstance(start, Mapping):
                chances = checks.vector(list(start.values()), "start")
                law[[self.index(state) for state in start]] = chances
                start = law
            law = checks.distribution(start, "start", size=len(law))
        return law / law.sum()

    def draw(self, start: Any, rng: "np.random.Generator") -> int:
        """The index of a first state. A certain start uses up no random number."""
        law = self.law(start)
        return int(law.argmax() if law.max() == 1 else rng.choice(len(law), p=law))

    def named(self, indices: np.ndarray) -> np.ndarray:
        """The states at these indices, in an array of their own type where NumPy has one."""
        if self.numbered:
            return indices
        if {type(name) for name in self.names} in ({int}, {float}, {str}, {bool}):
            return np.array(self.names)[indices]
        return np.fromiter(self.names, dtype=object)[indices]

    def _is_mask(self, chosen: Any, name: str) -> bool:
        """Whether a list has a yes or a no for each state. True equals 1, but is not state 1."""
        n, items = (
            len(self.names),
            np.ravel(chosen).tolist() if hasattr(chosen, "shape") else chosen,
        )
        if not items or not all(isinstance(x, int | float | np.number | np.bool_) for x in items):
            return False
        booleans = all(isinstance(x, bool | np.bool_) for x in items)
        boolean_states = any(isinstance(state, bool) for state in self.names)
        if booleans and (not boolean_states or isinstance(chosen, np.ndarray) and len(items) == n):
            if len(items) != n:
                raise ModelError(f"{name} has {len(items)} booleans, but there are {n} states")
            return True
        if (
            len(items) == n
            and set(items) <= {0, 1}
            and (n > 2 and np.ndim(chosen) == 1 or booleans)
        ):
            raise ModelError(
                f"{name} is {items!r:.60}, which could be a list of states or a mask. For states, "
                "give a set; for a mask, give np.array(mask, dtype=bool)"
            )
        return False

    def _is_one(self, value: Any) -> bool:
        if value in self or isinstance(value, str) or not isinstance(value, Iterable):
            return True
        # Where states are tuples, an unknown tuple of numbers is a mistyped state, not a list.
        return (
            isinstance(value, tuple)
            and isinstance(self.names[0], tuple)
            and not any(item in self for item in value)
        )
