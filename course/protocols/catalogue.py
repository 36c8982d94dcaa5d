"""Well-known protocols. In each rule, the agent in state a calls the agent in state b.

Times are numbers of meetings among n agents on the complete graph, and H is the harmonic number.
"""

from collections import Counter
from typing import Any

from course._core import checks
from course.protocols._internal.meeting import Pair
from course.protocols.protocol import Protocol

__all__ = [
    "anti_entropy",
    "approximate_majority",
    "averaging",
    "counting",
    "direct_mail",
    "exact_majority",
    "global_clock",
    "leader_election",
    "maximum",
    "name_dropper",
    "proportion",
    "pull",
    "push",
    "push_pull",
    "rumor_mongering",
    "sir",
]


def push() -> Protocol:
    """The caller tells. States: 1 knows, 0 does not. Mean time 2 (n - 1) H(n - 1).

    >>> round(push().convergence({1: 1, 0: 3}).mean(), 9)
    11.0
    """
    return Protocol(lambda a, b: (a, max(a, b)))


def pull() -> Protocol:
    """The caller asks. In random meetings it is as fast as `push`, and in rounds faster."""
    return Protocol(lambda a, b: (max(a, b), b))


def push_pull() -> Protocol:
    """The caller tells and asks. Its time has the distribution `Rumor(n)`."""
    return maximum()


def maximum() -> Protocol:
    """Both keep the larger value, so the largest spreads like a rumor."""
    return Protocol(lambda a, b: (max(a, b),) * 2)


def direct_mail(loss: float = 0.0) -> Protocol:
    """Only the "source" writes, turning "waiting" into "served" unless the letter is lost.

    One mailing is one round with a fanout of n - 1.

    >>> direct_mail().rounds({"source": 1, "waiting": 9}, fanout=9, seed=1).time
    1.0
    """
    loss = checks.probability(loss, "loss")

    def rule(a: str, b: str) -> Any:
        return (
            {(a, "served"): 1 - loss, (a, b): loss} if (a, b) == ("source", "waiting") else (a, b)
        )

    return Protocol(rule)


def anti_entropy() -> Protocol:
    """A state is a tuple with a version number for each item, and both keep the newer of each.

    >>> anti_entropy().run([(2, 0), (0, 5), (1, 1)], seed=1).counts
    Counter({(2, 5): 3})
    """
    return Protocol(lambda a, b: (tuple(map(max, zip(a, b, strict=True))),) * 2)


def rumor_mongering(k: float = 1.0) -> Protocol:
    """One who is "spreading" tells the "ignorant", or else gets "bored" with probability 1 / k.

    The fraction s that never hears solves s = exp(-(k + 1)(1 - s)) when n is large.
    """
    bored = checks.probability(1 / checks.rate(k, "k"), "1 / k")

    def rule(a: str, b: str) -> Any:
        if a != "spreading":
            return a, b
        return (a, a) if b == "ignorant" else {("bored", b): bored, (a, b): 1 - bored}

    return Protocol(rule)


def sir(r0: float) -> Protocol:
    """An "I" who calls recovers to "R" with probability 1 / (1 + r0), or else infects an "S".

    So each case makes r0 contacts on average. A large outbreak reaches the fraction z = 1 - e^(-r0
    z).
    """
    recovery = 1 / (1 + checks.rate(r0, "r0", zero=True))

    def rule(a: str, b: str) -> Any:
        if a != "I":
            return a, b
        return {("R", b): recovery, (a, "I" if b == "S" else b): 1 - recovery}

    return Protocol(rule)


def averaging(tolerance: float = 1e-3) -> Protocol:
    """Both take the mean of their two numbers, until all lie within `tolerance` of each other.

    The sum is conserved. Each meeting multiplies the expected variance by 1 - 1 / (n - 1).
    """
    tolerance = checks.rate(tolerance, "tolerance")
    return Protocol(lambda a, b: ((a + b) / 2,) * 2, lambda c: max(c) - min(c) <= tolerance)


def proportion() -> Protocol:
    """Averaging with whole numbers, until all lie within 2 of each other: about n ln n meetings.

    If the marked agents start with m and the others with 0, each ends within 2 of m times the
    fraction that are marked.
    """
    return Protocol(lambda a, b: ((a + b) // 2, (a + b + 1) // 2), lambda c: max(c) - min(c) <= 2)


def counting() -> Protocol:
    """Each starts as (1, 1): its tokens, and the largest heap that it has heard of.

    The caller takes all the tokens of the two. After (n - 1)² meetings on average one holds all n,
    and that number then spreads like a rumor.

    >>> counting().run([(1, 1)] * 5, seed=1).counts.most_common()
    [((0, 5), 4), ((5, 5), 1)]
    """

    def rule(a: Pair, b: Pair) -> Pair:
        tokens = a[0] + b[0]
        heard = max(tokens, a[1], b[1])
        return (tokens, heard), (0, heard)

    return Protocol(rule, lambda c: min(heard for _, heard in c) >= c.total())


def approximate_majority() -> Protocol:
    """A caller "A" or "B" makes an opponent undecided, "?", and wins over the undecided.

    It takes about n ln n meetings, but may pick the wrong side if the margin is below sqrt(n).
    """

    def rule(a: str, b: str) -> Pair:
        return (a, b) if a in ("?", b) else (a, a if b == "?" else "?")

    return Protocol(rule, lambda c: len(c) == 1 and "?" not in c)


def exact_majority() -> Protocol:
    """Strong votes "A" and "B" cancel into weak ones, "a" and "b", which a strong vote converts.

    The margin of strong votes is conserved, so the majority always wins; a tie never ends. Agents
    also swap states, so that the strong votes wander and meet on any connected graph.
    """

    def rule(a: str, b: str) -> Pair:
        if a.isupper() and b.isupper():
            return (a, b) if a == b else (a.lower(), b.lower())
        return (a.lower(), a) if a.isupper() else (b, b.lower() if b.isupper() else a)

    def unanimous(counts: Counter[str]) -> bool:
        return len({vote.lower() for vote in counts}) == 1

    return Protocol(rule, unanimous)


def leader_election() -> Protocol:
    """Of two leaders "L" one becomes a follower "F". Mean time (n - 1)², from n leaders.

    Others swap states, so that leaders wander and meet on any connected graph.
    """
    return Protocol(lambda a, b: ("L", "F") if a == b == "L" else (b, a), lambda c: c["L"] == 1)


def global_clock() -> Protocol:
    """The smaller of two counters ticks, so all stay within about ln n of the meetings over n.

    It never stops: run it with `stop_after`.
    """
    return Protocol(lambda a, b: (a + 1, b) if a <= b else (a, b + 1))


def name_dropper() -> Protocol:
    """Each agent sends all the addresses that it knows to one of them (Harchol-Balter and others).

    The state of agent i is a frozenset of agents that includes i. If acquaintance links everybody,
    in one direction or the other, all know all after a number of `rounds` of order log² n.

    >>> line = [frozenset({0, 1}), frozenset({1, 2}), frozenset({2})]
    >>> name_dropper().rounds(line, seed=1).counts
    Counter({frozenset({0, 1, 2}): 3})
    """
    return Protocol(lambda a, b: (a, a | b), contacts=lambda known: known)
