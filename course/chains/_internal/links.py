"""The many ways to give a web, each turned into its pages and a sparse matrix of links."""

import os
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from course._core import checks, labels
from course._core.errors import ModelError
from course.chains._internal import matrices
from course.chains._internal.states import plain_names
from course.data.edges import named_ends


class Web(NamedTuple):
    pages: Sequence[Any]
    links: sparse.csr_array  # entry (i, j) is positive if page i links to page j


def web_of(edges: Any, weighted: bool) -> Web:
    """Unless `weighted`, every link has the entry 1, however often it is given."""
    pages = None
    if labels.is_frame(edges):
        edges, pages = _from_frame(edges)
    elif (
        labels.is_series(edges)
        and labels.of_axis(edges.index)
        and all(isinstance(x, list | set) for x in edges)
    ):
        edges = edges.to_dict()
    edges = np.asarray(edges) if isinstance(edges, np.matrix) else edges
    if pages or _is_matrix(edges, weighted):
        links = sparse.csr_array(matrices.square(edges, "edges"))
        web = Web(pages or range(links.shape[0]), links)
    elif hasattr(edges, "adjacency"):
        web = _from_networkx(edges, weighted)
    elif weighted:
        web = _from_triples(edges)
    elif isinstance(edges, Mapping):
        web = _from_pairs(_pairs_of(edges), edges)
    elif isinstance(edges, np.ndarray) and edges.dtype.kind in "iu" and edges.shape[1:] == (2,):
        web = _from_numbers(edges)
    elif isinstance(edges, str | os.PathLike) or not isinstance(edges, Iterable):
        raise ModelError(
            f"edges is {edges!r:.60}, but must be pairs (source, target): "
            "for a file, use pagerank(read_edges(path))"
        )
    else:
        web = _from_pairs(plain_names(edges, "edges") if isinstance(edges, np.ndarray) else edges)
    if not web.pages:
        raise ModelError("edges is empty: there is no page to rank")
    if (lowest := web.links.data.min(initial=0)) < 0:
        raise ModelError(f"A link has weight {lowest:g}, but a weight cannot be negative")
    if not weighted:
        web.links.data[:] = 1.0
    return web


def _from_frame(frame: Any) -> tuple[Any, list[Any] | None]:
    """A matrix with its pages, if the same labels name the rows and the columns; or else rows."""
    square = frame.shape[0] == frame.shape[1]
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    if square and numeric and labels.of_axis(frame.columns):
        pages = labels.first_labels(frame)
        if pages and (labels.of_axis(frame.index) or len(frame) > 3):
            return labels.aligned(pages, edges=frame)[1][0], pages
    ends = named_ends(list(map(str, frame.columns)))
    if ends and ends != (0, 1):
        frame = frame.iloc[:, [*ends, *(j for j in range(frame.shape[1]) if j not in ends)]]
    if not ends and numeric and (square or frame.shape[1] == 2):
        return frame.to_numpy(), None
    return plain_names(frame, "edges"), None


def _is_matrix(edges: Any, weighted: bool) -> bool:
    if not (isinstance(edges, np.ndarray) and edges.ndim == 2 and edges.dtype.kind in "biuf"):
        return sparse.issparse(edges)
    if edges.dtype == bool:
        return True
    if edges.shape == (2, 2) and (weighted or (edges % 1).any()):
        return True
    if edges.shape == (2, 2) and set(edges.flat) <= {0, 1}:
        # [[0, 1], [1, 0]] is the same web on either reading.
        if set(map(tuple, edges.tolist())) != set(zip(*edges.nonzero())):
            raise ModelError(
                f"edges is {edges.tolist()}, which could be a matrix or two pairs of pages. "
                "For a matrix, pass scipy.sparse.csr_array(edges); for pairs, edges.tolist()"
            )
        return False
    return edges.shape[1] != 2 and not (edges.shape[1] == 3 and len(edges) != 3)


def _from_triples(edges: Any) -> Web:
    """Rows (source, target, weight), or {source: {target: weight}}. Repeated links add up."""
    known: Iterable[Any] = ()
    if isinstance(edges, Mapping) and all(isinstance(row, Mapping) for row in edges.values()):
        known, edges = edges, [(i, j, w) for i, row in edges.items() for j, w in row.items()]
    rows = plain_names(list(edges) if isinstance(edges, set) else edges, "edges")
    if not all(isinstance(row, tuple | list) and len(row) == 3 for row in rows):
        raise ModelError(
            "Pairs carry no weights: give triples (source, target, weight), a matrix or a "
            "networkx graph"
        )
    weights = checks.array([row[2] for row in rows], "The weight of link")
    if (lowest := weights.min(initial=0)) < 0:
        raise ModelError(f"A link has weight {lowest:g}, but a weight cannot be negative")
    return _from_pairs((row[:2] for row in rows), known, weights)


def _pairs_of(targets: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    for page, linked in targets.items():
        if isinstance(linked, str) or not isinstance(linked, Iterable):
            raise ModelError(f"Page {page!r} links to {linked!r:.60}: give a list of pages")
        yield from ((page, target) for target in linked)


def _from_pairs(pairs: Iterable[Any], known: Iterable[Any] = (), weights: Any = None) -> Web:
    number = {page: i for i, page in enumerate(known)}
    sources, targets = array("i"), array("i")
    for pair in pairs:
        try:
            if isinstance(pair, str | set | frozenset):
                raise TypeError
            source, target = pair
            sources.append(number.setdefault(source, len(number)))
            targets.append(number.setdefault(target, len(number)))
        except (TypeError, ValueError):
            raise ModelError(
                f"Link {len(targets)} is {pair!r:.60}, but must be a pair (source, target) of "
                "names. For triples (source, target, weight) pass weighted=True, and give a matrix "
                "of links as a NumPy array or a sparse matrix"
            ) from None
    if any(page is None or page != page for page in number):
        raise ModelError(
            "A link has None or NaN at one end: leave out the rows with missing values"
        )
    return _web(list(number), np.asarray(sources), np.asarray(targets), weights)


def _from_numbers(pairs: np.ndarray) -> Web:
    if pairs.size and pairs.min() >= 0 and pairs.max() < 2 * pairs.size:
        # A table in place of a sort: several times faster, in half the memory.
        present = np.zeros(int(pairs.max()) + 1, dtype=bool)
        present[pairs] = True
        pages, number = np.flatnonzero(present), np.cumsum(present, dtype=np.int32) - 1
        return _web(pages.tolist(), number[pairs[:, 0]], number[pairs[:, 1]])
    pages = np.unique(pairs)
    return _web(pages.tolist(), *np.searchsorted(pages, pairs).astype(np.int32).T)


def _from_networkx(graph: Any, weighted: bool) -> Web:
    if not weighted or len(graph) == 0:
        return _from_pairs(_pairs_of(dict(graph.adjacency())), graph)
    import networkx  # whoever holds such a graph has it

    return Web(list(graph), matrices.square(networkx.to_scipy_sparse_array(graph), "edges"))


def _web(pages: list[Any], sources: np.ndarray, targets: np.ndarray, weights: Any = None) -> Web:
    shape = (len(pages), len(pages))
    weights = np.ones(len(sources)) if weights is None else weights
    links = sparse.csr_array((weights, (sources, targets)), shape)
    links.eliminate_zeros()
    return Web(pages, links)
