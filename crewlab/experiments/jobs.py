"""Run many jobs on workers, and keep each result on disk so that a later call does only the rest."""

import hashlib
import json
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from crewlab import limits
from crewlab.data.files.output import staged, write_json
from crewlab.errors import CrewlabWarning, InputError, few, number, warn
from crewlab.experiments import workers as pools
from crewlab.experiments.fingerprint import Fingerprint, crewlab_source
from crewlab.garbage import rare_collections
from crewlab.options import name_of
from crewlab.planning.summary import versions
from crewlab.progress import progress_bar

_pickling = threading.Lock()


class Runner(NamedTuple):
    """Where jobs run, and where their results are kept."""

    workers: int | None = None
    dask: str | None = None
    folder: Path | None = None
    force: bool = False
    version: str | None = None
    progress: bool = True

    @classmethod
    def read(
        cls,
        workers: int | None,
        dask: str | None,
        out: str | Path | None = None,
        force: bool = False,
        version: object = None,
        progress: bool = True,
    ) -> "Runner":
        count = None if workers is None else int(number("workers", workers, 1, 1024, whole=True))
        return cls(
            count, dask, None if out is None else Path(out), force, None if version is None else str(version), progress
        )


class Job(NamedTuple):
    """The call `function(**arguments)`. It has to return something that JSON can hold."""

    function: Callable[..., Any]
    arguments: dict[str, Any]


def run_jobs(jobs: list[Job], runner: Runner, unit: str) -> list[Any]:
    """The result of each job, or the exception that it raised."""
    found: dict[str, Any] = {}
    doubts: dict[str, None] = {}
    waiting, keys = {}, []
    surroundings = _surroundings()
    for job in jobs:
        fingerprint = Fingerprint(job)
        key = _key(job, fingerprint, runner.version, surroundings)
        keys.append(key)
        stored = None if runner.force else _stored(runner.folder, key)
        if stored is not None and fingerprint.unknown and runner.version is None:
            stored, doubts = None, doubts | dict.fromkeys(fingerprint.unknown)
        if stored is not None:
            found[key] = stored
        elif key not in waiting:
            waiting[key] = (_pickled(job, fingerprint.modules), _limits())
    if doubts:
        warn(
            f"stored {unit} are solved again, as the inputs of your functions cannot be known: {few(doubts, 3, '; ')}. "
            "To vouch that they are unchanged, pass a version, such as version='1', and raise it when they change"
        )
    with closing(_finished(waiting, runner, unit)) as finished:
        for key, result in finished:
            found[key] = result
            _store(runner.folder, key, result)
    return [found[key] for key in keys]


def run_numbered(job: Job, count: int, runner: Runner, unit: str, own_functions: object) -> list[Any]:
    """Call the job with 0, 1, 2 and so on as its first argument. Nothing is stored, and the first error is raised."""
    pickled, found = _pickled(job, Fingerprint(own_functions).modules), {}
    with closing(_finished({str(k): (pickled, _limits(), k) for k in range(count)}, runner, unit)) as finished:
        for key, result in finished:
            if isinstance(result, BaseException):
                raise result
            found[int(key)] = result
    return [found[k] for k in range(count)]


def _finished(waiting: pools.Jobs, runner: Runner, unit: str) -> pools.Finished:
    """The key and result of each job as it ends. The jobs' warnings are repeated here, once each."""
    run = (
        pools.on_dask(_run, waiting, runner.dask) if runner.dask else pools.on_processes(_run, waiting, runner.workers)
    )
    messages: dict[str, None] = {}
    with progress_bar(len(waiting), unit, runner.progress, unit == "replications") as advance, closing(run):
        for key, outcome in run:
            result, warned = (outcome, []) if isinstance(outcome, BaseException) else outcome
            messages |= dict.fromkeys(warned)
            yield key, result
            advance()
    for message in messages:
        warn(message)


def _limits() -> dict[str, int]:
    return {name: value for name, value in vars(limits).items() if name.isupper()}


def _surroundings() -> list[Any]:
    """What every job depends on besides its arguments."""
    parameters = Path("gurobi.env")
    return [versions(), crewlab_source(), _limits(), parameters.read_bytes() if parameters.is_file() else None]


def _key(job: Job, fingerprint: Fingerprint, version: str | None, surroundings: list[Any]) -> str:
    """With a version, the user answers for their functions, and only the names of those count."""
    if version is not None:
        fingerprint = Fingerprint([job.function, _functions_by_name(job.arguments), version])
    return hashlib.sha256(repr([fingerprint.digest, surroundings]).encode()).hexdigest()[:24]


def _functions_by_name(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _functions_by_name(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_functions_by_name(item) for item in value]
    return name_of(value) if callable(value) else value


def _pickled(job: Job, modules: Iterable[ModuleType]) -> bytes:
    """The user's modules are sent as they are in memory. A worker that imported them might get something else."""
    with _pickling:
        registered = cloudpickle.list_registry_pickle_by_value()
        new = [module for module in modules if module.__name__ not in registered]
        try:
            for module in new:
                cloudpickle.register_pickle_by_value(module)
            return cloudpickle.dumps(job)
        except Exception as error:
            raise InputError(f"your rules, terms or options cannot be sent to a worker: {error}") from error
        finally:
            for module in new:
                cloudpickle.unregister_pickle_by_value(module)


def _run(pickled: bytes, caller_limits: dict[str, int], *first: Any) -> tuple[Any, list[str]]:
    """In a worker: the job's result, and crewlab's warnings on the way."""
    vars(limits).update(caller_limits)
    job = cloudpickle.loads(pickled)
    with warnings.catch_warnings(record=True) as caught, rare_collections():
        warnings.simplefilter("always", CrewlabWarning)
        result = job.function(*first, **job.arguments)
    return result, [str(warning.message) for warning in caught if warning.category is CrewlabWarning]


def _stored(folder: Path | None, key: str) -> Any:
    try:
        return json.loads((folder / "cells" / f"{key}.json").read_text(encoding="utf-8")) if folder else None
    except (OSError, ValueError):
        return None


def _store(folder: Path | None, key: str, result: Any) -> None:
    """A job that fails also takes away its earlier result, which can no longer be vouched for."""
    if folder and isinstance(result, BaseException):
        (folder / "cells" / f"{key}.json").unlink(missing_ok=True)
    elif folder:
        with staged(folder / "cells") as scratch:
            write_json(result, scratch / f"{key}.json")
