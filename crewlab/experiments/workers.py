"""Run jobs on local processes or on a Dask cluster. A job that fails yields its exception and harms no other."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import suppress
from typing import Any

from crewlab.errors import CrewlabError, warn

PATIENCE = 30.0  # seconds to wait for a Dask scheduler's answer, or for its last worker to come back
_LOST = object()
_DIED = "the worker died while it ran this job, as happens when memory runs out or a function crashes"

Finished = Generator[tuple[str, Any], None, None]
Jobs = Mapping[str, tuple[Any, ...]]


def on_processes(function: Callable[..., Any], jobs: Jobs, workers: int | None) -> Finished:
    """Yield the key and outcome of `function(*arguments)` for each job, as it ends on a local process.

    loky starts fresh processes, which HiGHS needs, and can send them functions written in a notebook. Each worker has
    a pool of its own, since a process that dies takes its whole pool with it.
    """
    import loky

    def new_pool() -> Any:
        return loky.ProcessPoolExecutor(1, env={"OPENBLAS_NUM_THREADS": "1"})

    waiting = list(jobs)
    running: dict[Any, tuple[str, int]] = {}
    pools = [new_pool() for _ in range(min(len(waiting), workers or loky.cpu_count()))]

    def feed(k: int) -> None:
        if waiting:
            key = waiting.pop(0)
            running[pools[k].submit(function, *jobs[key])] = key, k

    try:
        for k in range(len(pools)):
            feed(k)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                (key, k), error = running.pop(future), future.exception()
                if isinstance(error, KeyboardInterrupt):
                    raise error
                if isinstance(error, loky.BrokenProcessPool):
                    pools[k], error = new_pool(), CrewlabError(f"{_DIED}. {' '.join(str(error).split())}")
                feed(k)
                yield key, error or future.result()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def on_dask(function: Callable[..., Any], jobs: Jobs, address: str) -> Finished:
    """As `on_processes`, on a Dask cluster. If the cluster is lost, each unfinished job yields an error saying so."""
    try:
        import distributed
    except ImportError:
        raise CrewlabError('Dask is not installed; in the crewlab folder run: pip install ".[dask]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CrewlabError(f"no Dask scheduler answers at {address}: {error}") from None
    unfinished = dict(jobs)
    try:
        for key, outcome in _on_cluster(client, function, jobs):
            del unfinished[key]
            yield key, outcome
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        for key in unfinished:
            yield key, CrewlabError(f"the Dask cluster at {address} was lost: {str(error) or 'it does not answer'}")
    finally:
        with suppress(OSError):
            client.close(timeout=2)


def _on_cluster(client: Any, function: Callable[..., Any], jobs: Jobs) -> Finished:
    """Give each worker one job at a time. Left to itself, Dask would blame a worker's death on all the jobs it held.

    A job whose worker dies may be innocent, so it gets a second try. That comes last, in case it kills again.
    """
    waiting, tried_before = deque(jobs), set()
    running: dict[str, tuple[str, Any]] = {}  # by worker, the key and the future
    one_ended = threading.Event()
    if waiting:
        _wait_for_the_first_worker(client)
    while waiting or running:
        one_ended.clear()
        alive = _living_workers(client)
        for worker, (key, future) in list(running.items()):
            if worker in alive and not future.done():
                continue
            del running[worker]
            outcome = _outcome(future) if worker in alive else _LOST
            if outcome is not _LOST:
                yield key, outcome
            elif key in tried_before:
                yield key, CrewlabError(_DIED)
            else:
                tried_before.add(key)
                waiting.append(key)
        if waiting and not alive:
            _wait_for_a_worker(client, PATIENCE)
        for worker in alive:
            if waiting and worker not in running:
                key = waiting.popleft()
                future = client.submit(function, *jobs[key], workers=[worker], pure=False)
                future.add_done_callback(lambda _: one_ended.set())
                running[worker] = key, future
        if running:
            one_ended.wait(0.5)


def _outcome(future: Any) -> Any:
    """The result or the exception of a job that has ended, or _LOST if its worker took that with it."""
    from distributed import KilledWorker

    if future.cancelled():
        raise ConnectionError("the scheduler has stopped or restarted")
    try:
        outcome = future.exception(PATIENCE) or future.result(PATIENCE)
    except TimeoutError:
        return _LOST
    return _LOST if isinstance(outcome, KilledWorker) else outcome


def _living_workers(client: Any) -> list[str]:
    if client.status != "running":
        raise ConnectionError("the scheduler has stopped")
    return list(client.nthreads(callback_timeout=PATIENCE))


def _wait_for_the_first_worker(client: Any) -> None:
    """Wait without a time limit, since the workers may be in the queue of a batch system."""
    if not _living_workers(client):
        warn("the Dask scheduler has no workers yet; waiting for the first")
        request = client.submit(int, pure=False)  # a cluster that starts workers on demand needs to see a task
        _wait_for_a_worker(client, math.inf)
        request.release()


def _wait_for_a_worker(client: Any, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not _living_workers(client):
        if time.monotonic() > deadline:
            raise ConnectionError(f"all its workers have died, and none came back in {seconds:g} s")
        time.sleep(0.2)
