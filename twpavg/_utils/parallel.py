"""Running tasks on threads, visibly and stoppably."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

from joblib import effective_n_jobs
from tqdm.auto import tqdm

from .parameters import check_verbose

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()


def raise_if_stopped() -> None:
    """End this thread's task if its caller has given up. Kernels call this as they work."""
    stop = getattr(_worker, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


@dataclass(frozen=True)
class Runner:
    """How many threads to use, and whether to show progress."""

    n_threads: int = 1
    verbose: bool = False

    @classmethod
    def checked(cls, n_jobs: Any, verbose: Any = 0) -> Runner:
        """Read the public parameters. `n_jobs` has joblib's meaning."""
        if n_jobs is not None:
            message = f"n_jobs must be None or an integer other than 0, got {n_jobs!r}."
            if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
                raise TypeError(message)
            if n_jobs == 0:
                raise ValueError(message)
        # effective_n_jobs asks joblib's process backend, which gives 1 wherever it cannot fork.
        n_threads = n_jobs if n_jobs is not None and n_jobs > 0 else effective_n_jobs(n_jobs)
        return cls(int(n_threads), check_verbose(verbose))

    @property
    def quiet(self) -> Runner:
        """The same threads with no progress bar."""
        return Runner(self.n_threads)

    @contextmanager
    def progress(self, label: str, total: int | None) -> Iterator[Callable[[int], object]]:
        """Give a function that advances a progress bar, if one is shown."""
        if self.verbose:
            with tqdm(desc=label, total=total) as bar:
                yield bar.update
        else:
            yield lambda steps: None

    def map(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], label: str
    ) -> list[Result]:
        """Give each task's result, in order."""
        results: list[Result] = []
        self._each(function, tasks, label, results.append)
        return results

    def sum(self, function: Callable[[Task], Any], tasks: Sequence[Task], label: str) -> Any:
        """Add up the results in order, without holding them all."""
        total = 0

        def add(result: Any) -> None:
            nonlocal total
            total = total + result

        self._each(function, tasks, label, add)
        return total

    def _each(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        label: str,
        take: Callable[[Result], None],
    ) -> None:
        with self.progress(label, len(tasks)) as advance, self._mapper(len(tasks)) as mapper:
            for result in mapper(function, tasks):
                take(result)
                advance(1)

    @contextmanager
    def _mapper(self, n_tasks: int) -> Iterator[Callable[..., Iterator[Any]]]:
        if min(self.n_threads, n_tasks) <= 1:
            yield map
            return
        # joblib's threads poll for results every 10 ms, which is longer than many of these calls.
        # A pool that lasts one call also leaves no thread for a fork to lose.
        stop = threading.Event()
        pool = ThreadPoolExecutor(
            self.n_threads, initializer=setattr, initargs=(_worker, "stop", stop)
        )
        try:
            yield pool.map
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
