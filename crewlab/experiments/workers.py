"""Run jobs on local processes or on a Dask cluster. A job that fails yields its exception and harms no other."""

from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from crewlab.errors import CrewlabError

Finished = Generator[tuple[str, Any], None, None]
Jobs = Mapping[str, tuple[Any, ...]]


def on_processes(function: Callable[..., Any], jobs: Jobs, workers: int | None) -> Finished:
    """loky starts fresh processes, which HiGHS needs, and can send them functions written in a notebook.

    Each worker has a pool of its own, since a process that dies takes its whole pool with it.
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
                    pools[k] = new_pool()
                feed(k)
                yield key, error or future.result()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def on_dask(function: Callable[..., Any], jobs: Jobs, address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise CrewlabError('Dask is not installed; in the crewlab folder run: pip install ".[dask]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CrewlabError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        futures = {client.submit(function, *arguments, pure=False): key for key, arguments in jobs.items()}
        for future in distributed.as_completed(futures, loop=client.loop):
            yield futures[future], future.exception() or future.result()
