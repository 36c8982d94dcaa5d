"""Timing the contenders of a case, each in a fresh process with one BLAS thread."""

import importlib
import multiprocessing
import time
from pathlib import Path
from typing import Any, NamedTuple

PATIENCE = 2.0
"""Seconds of repeats after which the best time so far stands."""


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any


def measure(module: str, case: int, peer: int | None, size: int, limit: float) -> Measure | None:
    """CPU time of the job and peak memory of its process; None if it outlasts `limit` seconds."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_run, (module, case, peer, size)).get(limit)
        except multiprocessing.TimeoutError:
            return None


def _run(module: str, index: int, peer: int | None, size: int) -> Measure:
    case = importlib.import_module(module).CASES[index]
    job = (case.ours if peer is None else case.peers[peer].prepare)(size)
    times: list[float] = []
    while not times or not case.cold and len(times) < 7 and sum(times) < PATIENCE:
        start = time.process_time()
        answer = job()
        times.append(time.process_time() - start)
    return Measure(min(times), peak_megabytes(), answer)


def peak_megabytes() -> float:
    """Linux's high-water mark, which unlike `ru_maxrss` is not inherited from the parent."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024
