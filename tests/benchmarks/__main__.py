"""Ours beside the peers, on the same work in one run: python -m tests.benchmarks [WORD...]"""

import argparse
import importlib
import os
from pathlib import Path

from tests.benchmarks.measure import measure

HEADER = """| Work | Size | Ours | Peer | Its cost | Its time / ours | Target |
| --- | --- | --- | --- | --- | --- | --- |"""


def modules(prefix):
    found = sorted(Path(__file__).parent.glob(f"{prefix}_*.py"))
    return [f"tests.benchmarks.{path.stem}" for path in found]


def cost(result):
    time = f"{result.seconds:.3g} s" if result.seconds >= 1 else f"{result.seconds * 1e3:.3g} ms"
    return f"{time}, {result.megabytes:,.0f} MB"


def rows(module, index, case, size, limit):
    ours = measure(module, index, None, size, limit)
    if ours is None:
        yield [case.work, f"{size:,} {case.unit}", f"over {limit:g} s", "", "", "", "**missed**"]
        return
    for number, peer in enumerate(case.peers):
        start = [case.work, f"{size:,} {case.unit}", cost(ours), peer.name]
        target = f"{round(peer.target, 2):g}"
        theirs = measure(module, index, number, size, limit)
        if theirs is None:
            yield [*start, f"stopped after {limit:g} s", "", target]
            continue
        if not case.agree(ours.answer, theirs.answer):
            raise SystemExit(f"{case.work}: {peer.name} gives {theirs.answer}, we {ours.answer}")
        ratio = theirs.seconds / ours.seconds
        verdict = "met" if ratio >= peer.target else "**missed**"
        shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
        yield [*start, cost(theirs), shown, f"{target}, {verdict}"]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only what has one of these in its name")
    parser.add_argument("--sizes", type=float, nargs="+", default=[1, 10], help="multiples")
    parser.add_argument("--limit", type=float, default=300, help="seconds for one contender")
    args = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

    def chosen(name):
        return not args.words or any(word.lower() in name.lower() for word in args.words)

    print(HEADER, flush=True)
    for module in modules("bench"):
        for index, case in enumerate(importlib.import_module(module).CASES):
            for multiple in args.sizes if chosen(f"{module} {case.work}") else []:
                for row in rows(module, index, case, round(case.size * multiple), args.limit):
                    print(f"| {' | '.join(row)} |", flush=True)
    for module in filter(chosen, modules("report") + modules("oracle")):
        print(flush=True)
        importlib.import_module(module).main()


if __name__ == "__main__":
    main()
