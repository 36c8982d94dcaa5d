"""A small real HTTP service to measure, and the open-loop load generator that measures it.

`measure` starts the server on the loopback address, sends requests to it, and stops both. It takes
no address, so it cannot send a request anywhere else.
"""

import socketserver
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array, Seed
from course._core.errors import CourseError, ModelError, warn
from course.arrivals import PoissonProcess
from course.data import ServerTrace
from course.homework.questions import context

__all__ = ["handle_order", "measure"]

Work = Callable[[np.random.Generator], object]

_LOOPBACK = "127.0.0.1"
_MAX_RATE, _MAX_SECONDS, _MAX_WORKERS = 200, 600, 32
# Both ends of a request are open in this process, and macOS allows it 256 open files.
_MAX_UNANSWERED = 80
_TIMEOUT = 30
_ORDER_LOG = threading.Lock()


def handle_order(rng: np.random.Generator) -> None:
    """The example service: look up an order, then append it to a log that all workers share.

    Both steps sleep, as a worker does while it waits for a disk, so the CPU is nearly idle.
    """
    time.sleep(rng.lognormal(np.log(0.020), 0.6))
    with _ORDER_LOG:
        time.sleep(0.008)


def measure(
    rate: float, seconds: float, *, workers: int = 4, work: Work = handle_order, seed: Seed = None
) -> ServerTrace:
    """Send Poisson requests, `rate` a second for `seconds`, to a new server on this computer.

    The server has a pool of `workers` threads behind one FIFO queue, and a worker calls `work(rng)`
    for each request. A request is sent when it is due, whether or not earlier ones are answered.
    The `seed` fixes the schedule and each request's `rng`, but not the measured times.

    The limits are 200 requests a second, 600 seconds and 32 workers. If 80 requests are unanswered
    at once, the run ends early with a warning. A request that fails, or has no answer after 30
    seconds, ends it with an error. So does a call from a notebook that is being graded.
    """
    if context.current.get() is not None:
        raise CourseError(
            "measure does not run during grading or a self-check: measure in a notebook of its "
            "own, and save the trace to a file"
        )
    for name, value, most in [("rate", rate, _MAX_RATE), ("seconds", seconds, _MAX_SECONDS)]:
        if checks.rate(value, name) > most:
            raise ModelError(f"{name} is {value}, but must be at most {most}")
    workers = checks.whole(workers, "workers", least=1, most=_MAX_WORKERS)
    if not callable(work):
        raise ModelError(f"work is {work!r:.60}, but must be a function of a random generator")
    rng = checks.generator(seed)
    due = PoissonProcess(rate).simulate(until=seconds, seed=rng)
    if not len(due):
        raise ModelError(f"No request falls in {seconds} seconds at the rate {rate}: run longer")
    with _serving(work, workers, int(rng.integers(2**63))) as port:
        times = _send_all(port, due)
    if len(times) < len(due):
        warn(
            f"The run ended after {due[len(times)]:.1f} seconds, with {_MAX_UNANSWERED} requests "
            "unanswered. The server is overloaded: lower the rate"
        )
    return ServerTrace(due[: len(times)], *times.T)


class _Handler(BaseHTTPRequestHandler):
    """Answers GET /NUMBER with the times at which its worker started and finished."""

    server: "_Server"
    timeout = _TIMEOUT

    def setup(self) -> None:
        self.started = time.perf_counter()
        super().setup()

    def do_GET(self) -> None:
        try:
            self.server.work(np.random.default_rng([self.server.seed, int(self.path[1:])]))
            status, body = 200, f"{self.started} {time.perf_counter()}"
        except Exception as error:
            status, body = 500, f"work raised {error!r}"
        self.send_response(status)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, format: str, *args: Any) -> None:
        """Print no line for each request."""


class _Server(socketserver.ThreadingTCPServer):
    """Hands each connection to a fixed pool of threads, where its base class starts a new one."""

    request_queue_size = 128

    def __init__(self, work: Work, workers: int, seed: int) -> None:
        super().__init__((_LOOPBACK, 0), _Handler)
        self.work, self.seed, self.pool = work, seed, ThreadPoolExecutor(workers)

    def process_request(self, request: Any, client_address: Any) -> None:
        self.pool.submit(self.process_request_thread, request, client_address)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A client that has timed out has closed its connection, and reports that itself."""
        if not isinstance(sys.exc_info()[1], ConnectionError):
            super().handle_error(request, client_address)


@contextmanager
def _serving(work: Work, workers: int, seed: int) -> Iterator[int]:
    """The port of a server that runs until the block ends."""
    with _Server(work, workers, seed) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
            server.pool.shutdown(wait=False, cancel_futures=True)


def _send_all(port: int, due: Array) -> Array:
    """A row for each request that was sent: when it was sent, started, finished and answered."""
    requests: list[Future[list[float]]] = []
    unanswered: list[Future[list[float]]] = []
    with ThreadPoolExecutor(_MAX_UNANSWERED) as clients:
        zero = time.perf_counter()
        for number, moment in enumerate(due):
            time.sleep(max(zero + moment - time.perf_counter(), 0))
            # result() raises the error of a request that failed.
            unanswered = [each for each in unanswered if not (each.done() and each.result())]
            if len(unanswered) == _MAX_UNANSWERED:
                break
            requests.append(clients.submit(_send, port, number))
            unanswered.append(requests[-1])
    return np.array([request.result() for request in requests]) - zero


def _send(port: int, number: int) -> list[float]:
    # Unlike urllib, HTTPConnection follows neither a proxy setting nor a redirect.
    connection = HTTPConnection(_LOOPBACK, port, timeout=_TIMEOUT)
    sent = time.perf_counter()
    try:
        connection.request("GET", f"/{number}")
        with connection.getresponse() as reply:
            body = reply.read().decode()
    except (OSError, HTTPException) as error:
        raise CourseError(f"Request {number} got no answer: {error}") from None
    finally:
        connection.close()
    if reply.status != 200:
        raise CourseError(f"Request {number} failed: {body}")
    return [sent, *map(float, body.split()), time.perf_counter()]
