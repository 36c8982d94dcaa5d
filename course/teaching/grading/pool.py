"""Grading many files at once, in worker processes that each keep a warm fork server."""

import atexit
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed

from course.teaching.grading.grader import File, Grader, Setup
from course.teaching.grading.result import Result

_grader: Grader


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def grade_all(
    files: Sequence[File], setup: Setup, jobs: int
) -> Generator[tuple[int, Result, bool], None, None]:
    """The place of each file in `files` with what `Grader.grade` gives, as each is done."""
    if min(jobs, len(files)) <= 1:
        grader = Grader(setup)
        try:
            for index, file in enumerate(files):
                yield index, *grader.grade(file)
        finally:
            grader.close()
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(jobs, len(files), 61), context, _start, (setup,)) as pool:
        try:
            waiting = {pool.submit(_grade, file): index for index, file in enumerate(files)}
            for future in as_completed(waiting):
                try:
                    yield waiting[future], *future.result()
                except BrokenExecutor:
                    problem = "a worker was killed. Run the command again"
                    yield waiting[future], Result(problem=problem, is_fault=True), False
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start(setup: Setup) -> None:
    global _grader
    _grader = Grader(setup)
    atexit.register(_grader.close)

    def leave(*_: object) -> None:
        _grader.close()
        os._exit(1)

    def follow_the_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            leave()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, leave)
    threading.Thread(target=follow_the_parent, daemon=True).start()


def _grade(file: File) -> tuple[Result, bool]:
    return _grader.grade(file)
