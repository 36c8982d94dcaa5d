"""The labels of pandas objects, which are recognized by their attributes and not by an import."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from course._core.errors import ModelError


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 1


def is_frame(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 2


def of_axis(axis: Any) -> list[Any] | None:
    """The labels of an index or of columns; None for the numbering that pandas gives by default."""
    labels = axis.tolist()
    return None if hasattr(axis, "step") and labels == list(range(len(labels))) else labels


def first_labels(*values: Any) -> list[Any] | None:
    """The labels of the first of these lists or square matrices that has any."""
    for value in values:
        axes = [of_axis(axis) for axis in value.axes] if is_series(value) or is_frame(value) else []
        if found := [labels for labels in axes if labels]:
            # Rows "from a", "from b" under columns "to a", "to b" do not name one set of things.
            return found[0] if set(map(str, found[0])) & set(map(str, found[-1])) else None
    return None


def order_of(names: Any, *values: Any) -> Any:
    """The `names` as a list, or without them the first labels among the values."""
    if names is None:
        return first_labels(*values)
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else names


def in_order(value: Any, name: str, *orders: Sequence[Any] | None) -> Any:
    """A Series or DataFrame as an array whose axes follow the `orders`; anything else as it is."""
    if not (is_series(value) or is_frame(value)):
        return value
    places = (
        _places(axis, order, name) for axis, order in zip_longest(value.axes, orders[: value.ndim])
    )
    return value.to_numpy()[np.ix_(*places)]


def aligned(names: Any, **values: Any) -> tuple[Any, list[Any]]:
    """Lists and square matrices over the same things, all in the order of `names`.

    Without names, the first labels among the values serve, and are given back as the names.
    """
    names = order_of(names, *values.values())
    order = names if isinstance(names, list) else None
    return names, [_in_one_order(value, name, order) for name, value in values.items()]


def _in_one_order(value: Any, name: str, order: list[Any] | None) -> Any:
    if not is_frame(value):
        return in_order(value, name, order)
    if value.shape[1] == 1 < len(value):
        return in_order(value.iloc[:, 0], name, order)
    if len(value) == 1 < value.shape[1]:
        return in_order(value.iloc[0], name, order)
    own, labeled = first_labels(value), any(map(of_axis, value.axes))
    if len(value) != value.shape[1] or (labeled and own is None):
        return value.to_numpy()
    # An axis without labels has those of the other one.
    for axis in (0, 1):
        if own and not of_axis(value.axes[axis]):
            value = value.set_axis(own, axis=axis)
    return in_order(value, name, order, order)


def _places(axis: Any, order: Sequence[Any] | None, name: str) -> list[int]:
    # Compared as text, since read_csv makes numbers of the index but not of the header.
    place, wanted = {str(label): i for i, label in enumerate(axis)}, list(map(str, order or ()))
    if len(place) == len(axis) == len(wanted) and place.keys() == set(wanted):
        return [place[label] for label in wanted]
    if order is None or of_axis(axis) is None:
        return list(range(len(axis)))
    odd = min(place.keys() ^ set(wanted), default=None)
    cause = "a label is repeated" if odd is None else f"{odd!r} is in only one of the two"
    raise ModelError(
        f"{name} has the labels {axis.tolist()!r:.60}, which do not match {list(order)!r:.60}: "
        f"{cause}. To go by label, make them agree; to go by position, pass .to_numpy()"
    )
