"""PageRank: the stationary distribution of a surfer who follows links, and now and then jumps."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence, ValuesView
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from course._core import checks, labels
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course.chains._internal import matrices
from course.chains._internal.links import web_of
from course.chains._internal.states import listing
from course.chains.discrete import DTMC

_MIXED = 4
_SMALL = 100
_HIGHEST_ITERATED = 0.995


class Ranking(Summary, Mapping[Any, float]):
    """A read-only mapping from page to score, which prints its ten best."""

    def __init__(self, pages: Sequence[Any], scores: np.ndarray) -> None:
        self._pages, self._scores = pages, scores

    def top(self, count: int = 10) -> list[tuple[Any, float]]:
        """The best pages with their scores. Ties keep the order in which the pages came."""
        rounded = np.round(self._scores, 14)
        best = np.argsort(-rounded, kind="stable")[: checks.whole(count, "count")]
        return [(self._pages[i], float(self._scores[i])) for i in best]

    @cached_property
    def _by_page(self) -> dict[Any, float]:
        return dict(zip(self._pages, self._scores.tolist()))

    def __getitem__(self, page: Any) -> float:
        return self._by_page[page]

    def values(self) -> ValuesView[float]:
        """The scores, in the order of the pages."""
        return _Scores(self)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._pages)

    def __len__(self) -> int:
        return len(self._pages)

    def _table(self) -> Table:
        title = f"The first 10 of {len(self):,} pages" if len(self) > 10 else None
        return Table([[str(page), x] for page, x in self.top()], ["page", "PageRank"], title=title)


class _Scores(ValuesView[float]):
    """Goes through the scores without looking up each page."""

    _mapping: Ranking

    def __iter__(self) -> Iterator[float]:
        return iter(self._mapping._scores.tolist())


def pagerank(
    edges: Any,
    damping: float = 0.85,
    *,
    personalization: Mapping[Hashable, float] | None = None,
    weighted: bool = False,
) -> Ranking:
    """The scores that solve pi = d pi S + (1 - d) v, where d is the `damping`.

    Row i of S is uniform on the pages that i links to, or is v if there are none. The distribution
    v is uniform, or in proportion to the weights {page: weight} of `personalization`.

    `edges` is pairs (source, target), a dict {page: list of targets}, a matrix, a DataFrame or a
    networkx graph. A link counts once however often it is given, unless `weighted`: then the surfer
    chooses in proportion to the matrix's entries, to the graph's "weight" attributes, or to the
    weights in triples (source, target, weight). The errors add up to 1e-10 at most.

    >>> pagerank([("A", "B"), ("A", "C"), ("B", "C"), ("C", "A"), ("D", "C")])
    page  PageRank
    C       0.3941
    A       0.3725
    B       0.1958
    D       0.0375
    """
    d = checks.probability(damping, "damping")
    pages, dS = web_of(edges, weighted)
    dS.data *= d / np.repeat(dS.sum(axis=1), np.diff(dS.indptr))  # d S, with dead ends left at 0
    v = _teleportation(pages, personalization)
    if len(pages) <= _SMALL or d > _HIGHEST_ITERATED:
        return Ranking(pages, _by_elimination(dS, v, d))

    def step(pi: np.ndarray) -> np.ndarray:
        following = pi @ dS
        following += (1 - following.sum()) * v  # whoever follows no link jumps
        return following

    tolerance = np.clip(1e-15 * len(pages), 1e-12, 1e-10)
    pi, error = _anderson_guess(step, v, tolerance * (1 - d)), 2.0
    while error > tolerance:  # each step multiplies the error by d at most
        previous, pi = pi, step(pi)
        error = d * min(error, abs(pi - previous).sum() / (1 - d))
    return Ranking(pages, pi)


def _anderson_guess(step: Callable[..., np.ndarray], law: np.ndarray, change: float) -> np.ndarray:
    """A good first guess, by Anderson's method: mix the last steps so that their changes cancel.

    It cuts the work by more than half on a web with traps, but promises nothing by itself.
    """
    results, changes = np.zeros((2, _MIXED, len(law)))
    products = np.zeros((_MIXED, _MIXED))
    for count in range(1, 200):
        slot, known = (count - 1) % _MIXED, min(count, _MIXED)
        results[slot] = step(law)
        np.subtract(results[slot], law, out=changes[slot])
        products[slot] = products[:, slot] = changes @ changes[slot]
        if abs(changes[slot]).sum() <= change:
            break
        mix = np.linalg.lstsq(products[:known, :known], np.ones(known))[0]
        law = mix / mix.sum() @ results[:known]
    law = np.maximum(results[slot], 0.0)
    return law / law.sum()


def _by_elimination(follow: sparse.csr_array, jump: np.ndarray, damping: float) -> np.ndarray:
    """Sends every jump through one extra state, which keeps the matrix sparse."""
    jumping = np.where(np.diff(follow.indptr) > 0, 1 - damping, 1.0)[:, None]
    if len(jump) <= _SMALL:
        P = np.block([[matrices.dense(follow), jumping], [jump, 0.0]])
    else:
        P = sparse.block_array([[follow, jumping], [jump[None], None]])
    chain = DTMC(P)
    if damping == 1 and (traps := sum(found.recurrent for found in chain.classes())) > 1:
        raise ModelError(
            f"With damping 1 the surfer never leaves any of {traps:,} groups of pages, so the "
            "ranking depends on where the walk starts: use a damping below 1"
        )
    law = chain.stationary()[:-1]
    return law / law.sum()


def _teleportation(pages: Sequence[Any], weights: Mapping[Hashable, float] | None) -> np.ndarray:
    if weights is None:
        return np.full(len(pages), 1 / len(pages))
    weights = dict(weights.items()) if labels.is_series(weights) else weights
    if not isinstance(weights, Mapping):
        raise ModelError(f"personalization is {weights!r:.60}, but must be a dict {{page: weight}}")
    if unknown := set(weights).difference(pages):
        raise ModelError(
            f"personalization names {min(map(repr, unknown))}, but the pages are {listing(pages)}"
        )
    law = checks.vector([weights.get(page, 0) for page in pages], "personalization")
    if not law.any():
        raise ModelError("personalization gives no page a weight above 0")
    law = law / law.max()
    return law / law.sum()
