"""Spreading independent tasks over local processes or a Dask cluster, through one interface."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any, TypeVar

from sqls_db.errors import SqlsError, require_extra
from sqls_db.messages import log

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_ATTEMPTS = 3
_shared: Any = None  # In a local worker process: the data that all its tasks share.


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or the Dask cluster at `scheduler`."""

    count: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count < 1:
            raise SqlsError("--workers must be at least 1")

    @property
    def parallel(self) -> bool:
        return self.count > 1 or self.scheduler is not None

    def map(
        self, work: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task with `work(shared, task)`, as they finish.

        `shared` reaches each worker once. Only a few tasks are in flight at a time, so memory does
        not grow with their number, and the tasks of a worker that dies are run again.
        """
        if not self.parallel:
            yield from ((task, work(shared, task)) for task in tasks)
            return
        pool = _Dask(self.scheduler, shared) if self.scheduler else _Local(self.count, shared)
        fresh = iter(tasks)
        again: deque[tuple[Task, int]] = deque()
        running: dict[Future[Outcome], tuple[Task, int]] = {}
        try:
            while True:
                # Retry lost tasks one at a time, so that a task that kills its worker does not take
                # the others down again.
                while len(running) < (1 if again else pool.capacity()):
                    task, attempt = again.popleft() if again else (next(fresh, None), 1)
                    if task is None:
                        break
                    running[pool.submit(work, task)] = task, attempt
                    if attempt > 1:
                        break
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    task, attempt = running.pop(future)
                    if future.cancelled():
                        raise SqlsError(f"lost the Dask scheduler at {self.scheduler}")
                    error = future.exception()
                    if self.scheduler and isinstance(error, ImportError | RuntimeError):
                        raise SqlsError(f"the Dask cluster needs this version of sqls: {error}")
                    if not isinstance(error, pool.lost):
                        yield task, future.result()
                    elif attempt < _ATTEMPTS:
                        log.warning(f"A worker was lost; running {task} again")
                        again.append((task, attempt + 1))
                    else:
                        raise SqlsError(f"{task}: its worker died {_ATTEMPTS} times")
        finally:
            pool.close()


class _Local:
    lost: type[BaseException] = BrokenProcessPool

    def __init__(self, count: int, shared: Any) -> None:
        self._count, self._shared = count, shared
        self._executor = self._start()

    def _start(self) -> ProcessPoolExecutor:
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # One core each.
            os.environ.setdefault(name, "1")
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._count, context, _start_worker, (self._shared,))

    def capacity(self) -> int:
        return 2 * self._count

    def submit(self, work: Callable[..., Outcome], task: Any) -> Future[Outcome]:
        try:
            return self._executor.submit(_run_local, work, task)
        except BrokenProcessPool:
            self.close()
            self._executor = self._start()
            return self._executor.submit(_run_local, work, task)

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)


def _start_worker(shared: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _run_local(work: Callable[..., Outcome], task: Any) -> Outcome:
    return work(_shared, task)


class _Box:
    """Hides a value from Dask, which would otherwise search it for tasks and hash it."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def same(self) -> _Box:
        return self


def _run_boxed(work: Callable[..., Outcome], shared: _Box, task: _Box) -> Outcome:
    return work(shared.content, task.content)


class _Dask:
    def __init__(self, address: str, shared: Any) -> None:
        require_extra("cluster", "distributed")
        import warnings

        import distributed

        try:
            self._client = distributed.Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SqlsError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self.lost: type[BaseException] = distributed.KilledWorker
        self._executor = self._client.get_executor(pure=False)
        self._threads = 0
        # Submit the shared data as a task instead of scattering it, so that the scheduler can
        # recompute it if the workers that hold it die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._shared = self._client.submit(_Box.same, _Box(shared), pure=False)

    def capacity(self) -> int:
        if not self._threads:
            self._threads = sum(self._client.nthreads().values())
            if not self._threads:
                log.warning("The Dask cluster has no workers yet; waiting for one")
        return 3 * self._threads or 1

    def submit(self, work: Callable[..., Outcome], task: Any) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(_run_boxed, work, self._shared, _Box(task))
        return future

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()
