"""Pairs of notebooks that are unusually alike, and copies of the public solution.

A text is reduced to its phrases: runs of a few tokens of code, with the student's own names made
equal, or of a few words of prose. A phrase that many in the class have shows nothing, so only the
rare ones count, and there must be more of them than a few short answers have.
"""

import builtins
import keyword
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np
from scipy import sparse

CODE_PHRASE, PROSE_PHRASE = 10, 5
LEAST = {"code": 80, "prose": 20}
"""Rare phrases in common: about eight lines of code, or two sentences."""
SENTENCE = 8
"""Words."""
FRACTION = 0.7
"""Of the rare phrases of the shorter text."""
RARE = 0.05
"""The fraction of the class that may have a rare phrase, or else 4 students."""

_TOKEN = re.compile(r"\.?[^\W\d]\w*|\d[\d.]*|\S")
_KEPT = {*keyword.kwlist, *dir(builtins)}


class Alike(NamedTuple):
    first: int
    second: int | None
    """None for the public solution."""
    kind: str
    fraction: float


def phrases(text: str, kind: str, *, names: bool = False) -> np.ndarray:
    """Their checksums, each once. With `names`, variables and numbers are left as they are."""
    if kind == "prose":
        tokens, size = re.findall(r"\w+", text.casefold()), PROSE_PHRASE
    else:
        tokens, size = _TOKEN.findall(re.sub("#.*", "", text)), CODE_PHRASE
        tokens = tokens if names else [_general(token) for token in tokens]
    runs = (" ".join(tokens[i : i + size]) for i in range(min(len(tokens), 20_000) - size + 1))
    return np.unique(np.fromiter((zlib.crc32(run.encode()) for run in runs), np.uint32))


def _general(token: str) -> str:
    if token[0].isdigit():
        return "0"
    return "x" if token.isidentifier() and token not in _KEPT else token


def pairs(texts: Iterable[str], kind: str) -> Iterator[Alike]:
    sets = [phrases(text, kind) for text in texts]
    if len(sets) < 2:
        return
    _, places, counts = np.unique(np.concatenate(sets), return_inverse=True, return_counts=True)
    owners = np.repeat(np.arange(len(sets)), [len(one) for one in sets])
    rare = counts[places] <= max(4, RARE * len(sets))
    shape = (len(sets), len(counts))
    has = sparse.csr_array((np.ones(rare.sum()), (owners[rare], places[rare])), shape=shape)
    sizes, common = has.sum(axis=1), sparse.triu(has @ has.T, 1).tocoo()
    found = {}
    for i, j, count in zip(common.row, common.col, common.data):
        if count >= max(LEAST[kind], FRACTION * min(sizes[i], sizes[j])):
            found[int(i), int(j)] = float(count / min(sizes[i], sizes[j]))
    # Many copies of one text make its phrases common. Each is paired with the first.
    same = defaultdict(list)
    for place, one in enumerate(sets):
        if len(one) >= 2 * LEAST[kind]:
            same[one.tobytes()].append(place)
    found |= {(first, other): 1.0 for first, *others in same.values() for other in others}
    yield from (Alike(i, j, kind, fraction) for (i, j), fraction in found.items())


def groups(found: Sequence[Alike], size: int) -> list[list[Alike]]:
    """The pairs, by the connected components of their graph."""
    from scipy.sparse.csgraph import connected_components

    ends = np.array([pair[:2] for pair in found], dtype=np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(found)), tuple(ends)), shape=(size, size))
    labels, by_label = connected_components(graph, directed=False)[1], defaultdict(list)
    for pair in found:
        by_label[labels[pair.first]].append(pair)
    return list(by_label.values())


def twins(codes: Iterable[str], proses: Iterable[str]) -> Iterator[Alike]:
    """Short answers can agree by chance, but hardly in all their code and a whole sentence."""
    first: dict[bytes, int] = {}
    for place, (code, prose) in enumerate(zip(codes, proses)):
        whole = sha256(" ".join(f"{code} {prose}".split()).encode()).digest()
        if len(prose.split()) >= SENTENCE and first.setdefault(whole, place) != place:
            yield Alike(first[whole], place, "prose", 1.0)


def from_public(texts: Iterable[str], public: Sequence[str], kind: str) -> Iterator[Alike]:
    """Every right answer resembles the solution, so here the names must agree too."""
    sources = [phrases(text, kind, names=True) for text in public]
    sources = [source for source in sources if len(source) >= LEAST[kind]]
    for place, text in enumerate(texts if sources else []):
        theirs = phrases(text, kind, names=True)
        fraction = max(float(np.isin(source, theirs).mean()) for source in sources)
        if fraction >= FRACTION:
            yield Alike(place, None, kind, fraction)


def common_lines(text: str, other: str, kind: str) -> list[tuple[str, bool]]:
    """Each line of `text`, and whether it is in `other` too."""

    def tokens(some: str) -> list[str]:
        if kind == "prose":
            return re.findall(r"\w+", some.casefold())
        return [_general(token) for token in _TOKEN.findall(re.sub("#.*", "", some))]

    theirs = f" {' '.join(tokens(other))} "
    lines = re.split(r"\n|(?<=[.?!]) +" if kind == "prose" else "\n", text)
    return [(line, len(t := tokens(line)) > 2 and f" {' '.join(t)} " in theirs) for line in lines]
