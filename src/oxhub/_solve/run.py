"""The state of one solve: the best schedule, the bound, the clock, and the means to stop."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from oxhub._solve.problem import OPTIMAL_GAP, TOLERANCE, Floats, Marginals, Problem, Progress, relative_gap

T = TypeVar("T")
R = TypeVar("R")

_GRACE_SECONDS = 2.0


class Stopped(Exception):
    """Time is up, or the user pressed Ctrl-C."""


class Infeasible(Exception):
    """The problem at hand is proven to have no solution."""


class Unbounded(Exception):
    """The problem at hand has no lower bound, unless it has no solution at all."""


class Stalled(Exception):
    """A method gave up, and proved nothing."""


class Run:
    """Only `offer` and `prove` change the answer, so whatever is interrupted, the answer stays true."""

    def __init__(self, problem: Problem, gap: float, time_limit: float, threads: int) -> None:
        self.problem, self.gap, self.threads = problem, gap, threads
        self.deadline = time.monotonic() + time_limit
        self.x: Floats | None = None
        self.best, self.bound = math.inf, -math.inf
        self.always_staged = False
        """Whether to use the methods for large problems however small the problem is."""
        self.prefers_speed = False
        """Whether a small problem should take little longer than the gap needs, rather than seek the very optimum."""
        self.tie_weight = 0.0
        """Schedules are ranked by their cost plus this much of their tie-break."""
        self.cutoff: float | None = None
        """If given, a bound of this value is enough."""
        self.highs_options: dict[str, Any] = {}
        """Options for every use of HiGHS in this run."""
        self.lacks_limits = self.is_tie_unbroken = False
        self.trouble = ""
        self.marginals: Marginals | None = None
        """These four are described in `Solution`."""
        self.hints: dict[str, Any] = {}
        self.stages: dict[str, float] = {}
        self.interrupted = False
        self._stop = threading.Event()
        self._stage, self._since = "", time.monotonic()
        self._news: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
        self._cancels: set[Callable[[], None]] = set()

    @property
    def done(self) -> bool:
        """Whether the gap asked for is proven. While no schedule is below the cutoff, the bound must reach that."""
        gap = relative_gap(self.best, self.bound)
        if self.cutoff is not None and self.best >= self.cutoff:
            return self.bound >= self.cutoff or gap == 0
        return gap <= max(self.gap, OPTIMAL_GAP)

    @property
    def is_refuted(self) -> bool:
        """Whether the bound is above the cost of a schedule, by more than rounding. Then its proof has failed."""
        if self.x is None:
            return False
        turnover = float(np.abs(self.problem.cost) @ np.abs(self.x))
        return self.bound > self.best + TOLERANCE + 0.1 * OPTIMAL_GAP * turnover

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def aside(self, problem: Problem) -> Run:
        """A run for another problem, which stops when this one does."""
        other = Run(problem, self.gap, self.deadline - time.monotonic(), self.threads)
        other._stop, other._cancels, other.highs_options = self._stop, self._cancels, self.highs_options
        return other

    def offer(self, x: Floats, preferred: bool = False) -> bool:
        """Keep a point if it is a schedule, and the best so far or `preferred`. Returns whether it is a schedule."""
        p = self.problem
        x = np.clip(np.where(p.integer, np.round(x), x), p.col_lower, p.col_upper)
        x[np.abs(x) < 1e-9] = 0
        if not p.holds(x):
            return False
        if self.x is None or preferred or self._rank(x) < self._rank(self.x):
            self.x, self.best = x, p.value(x)
            self._report()
        return True

    def is_near_best(self, x: Floats) -> bool:
        """Whether a point costs no more than the best schedule, but for rounding."""
        return self.x is None or relative_gap(self.problem.value(x), self.best) <= 1e-6

    def prove(self, bound: float) -> None:
        """Record a lower bound on the whole problem."""
        if bound > self.bound:
            self.bound = bound
            self._report()

    def enter(self, stage: str) -> None:
        """Book the time so far to the stage that ends, and begin another."""
        now = time.monotonic()
        if self._stage:
            self.stages[self._stage] = self.stages.get(self._stage, 0.0) + now - self._since
        self._stage, self._since = stage, now
        self._report()

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Apply a function to each item, on every core. HiGHS releases the interpreter's lock."""
        items = list(items)
        if self.threads == 1 or len(items) < 2:
            return [function(item) for item in items]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(function, items))

    @contextmanager
    def cancellable(self, cancel: Callable[[], None]) -> Iterator[None]:
        """Around a call to a solver: `cancel` is called, from another thread, if the solve must stop."""
        self._cancels.add(cancel)
        try:
            if self.stopped:
                raise Stopped
            yield
        finally:
            self._cancels.discard(cancel)

    def supervise(self, work: Callable[[], None], progress: Callable[[Progress], None] | None) -> None:
        """Do the work in a thread, while this one minds the clock and Ctrl-C, which HiGHS does not always do."""
        failures: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except Stopped:
                pass
            except BaseException as failure:
                failures.append(failure)
            finally:
                self._news.put(None)

        worker = threading.Thread(target=guarded, name="oxhub-solve", daemon=True)
        try:
            worker.start()
            self._relay(progress)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self._stop.set()
            for cancel in list(self._cancels):
                cancel()
            if worker.is_alive():
                worker.join(_GRACE_SECONDS)
            self.enter("")
        if failures:
            raise failures[0]

    def _relay(self, progress: Callable[[Progress], None] | None) -> None:
        while (left := self.deadline - time.monotonic()) > 0:
            try:
                news = self._news.get(timeout=min(left, 0.2))
            except queue.Empty:
                continue
            if news is None:
                return
            if progress is not None:
                progress(news)

    def _rank(self, x: Floats) -> float:
        return float(self.problem.blend(self.tie_weight) @ x)

    def _report(self) -> None:
        bound = -math.inf if self.is_refuted else self.bound
        self._news.put(Progress(self._stage, self.best, bound, relative_gap(self.best, bound)))
