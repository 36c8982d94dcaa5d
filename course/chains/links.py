"""The many ways to give a web, each turned into its pages and a sparse matrix of links."""

import os
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from course._core.errors import ModelError
from course.chains import matrices
from course.chains.states import plain_names


class Web(NamedTuple):
    pages: Sequence[Any]
    links: sparse.csr_array  # entry (i, j) is positive if page i links to page j


def web_of(edges: Any, weighted: bool) -> Web:
    """Unless `weighted`, every link has the entry 1, however often it is given."""
    if hasattr(edges, "to_numpy"):  # a data frame
        edges = edges.to_numpy()
    if _is_matrix(edges):
        links = sparse.csr_array(matrices.square(edges, "edges"))
        web = Web(range(links.shape[0]), links)
    elif hasattr(edges, "adjacency"):
        web = _from_networkx(edges, weighted)
    elif weighted:
        raise ModelError("Pairs carry no weights: give a sparse matrix or a networkx graph")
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


def _is_matrix(edges: Any) -> bool:
    if isinstance(edges, np.ndarray) and edges.ndim == 2 and edges.dtype.kind in "biuf":
        return edges.dtype == bool or edges.shape[1] != 2
    return sparse.issparse(edges)


def _pairs_of(targets: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    for page, linked in targets.items():
        if isinstance(linked, str) or not isinstance(linked, Iterable):
            raise ModelError(f"Page {page!r} links to {linked!r:.60}: give a list of pages")
        yield from ((page, target) for target in linked)


def _from_pairs(pairs: Iterable[Any], known: Iterable[Any] = ()) -> Web:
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
                "names. Give a matrix of links as a NumPy array or a sparse matrix"
            ) from None
    if any(page is None or page != page for page in number):
        raise ModelError("A link has None or NaN at one end: leave out the rows with gaps")
    return _web(list(number), np.asarray(sources), np.asarray(targets))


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


def _web(pages: list[Any], sources: np.ndarray, targets: np.ndarray) -> Web:
    shape = (len(pages), len(pages))
    return Web(pages, sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape))
