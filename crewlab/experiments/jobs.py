"""Run many jobs on workers, and keep each result on disk so that a later call does only the rest.

A result is stored under a hash of what its worker was sent and of the software that is installed.
"""

import hashlib
import json
import threading
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from crewlab import limits
from crewlab.errors import CrewlabError, CrewlabWarning, few, number, warn
from crewlab.experiments import workers as pools
from crewlab.experiments.packing import Packed, pack, unpack
from crewlab.garbage_collection import rare_collections
from crewlab.io.output import staged, write_json
from crewlab.planning.make_result import versions
from crewlab.progress import progress_bar
from crewlab.solvers.environment import parameter_file, using_parameter_file

_one_job_at_a_time = threading.Lock()  # the threads of a Dask worker share its limits, warnings and Gurobi Env
Job = partial[Any]  # a call with its arguments. What it returns has to fit in JSON, if it is to be stored


@dataclass
class Runner:
    """Where jobs run, and where their results are kept."""

    workers: int | None
    dask: str | None
    out: str | Path | None = None
    force: bool = False
    version: str | int | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        self.workers = None if self.workers is None else int(number("workers", self.workers, 1, 1024, whole=True))
        self.cells = None if self.out is None else Path(self.out, "cells")


class _Done(NamedTuple):
    """What a worker sends back."""

    result: Any
    warnings: list[str]
    software: str


def run_jobs(jobs: Mapping[Any, Job | CrewlabError], runner: Runner, unit: str) -> dict[Any, Any]:
    """By name, the result of each job, or the exception that it raised or that stood in its place.

    A stored result is used again, unless the job's code could read something that is not sent with it. Messages call
    the jobs `unit`, such as "cells".
    """
    found: dict[str, Any] = {}
    doubts: dict[str, None] = {}
    waiting, keys = {}, {}
    surroundings = [_software(), versions(), None if runner.version is None else str(runner.version)]
    for name, job in jobs.items():
        if isinstance(job, CrewlabError):
            continue
        packed = _pack(job)
        sent = packed.data + repr([packed.libraries, surroundings]).encode()
        key = keys[name] = hashlib.sha256(sent).hexdigest()[:24]
        stored = None if runner.force else _stored(runner.cells, key)
        if stored is not None and packed.doubts and runner.version is None:
            stored, doubts = None, doubts | dict.fromkeys(packed.doubts)
        if stored is None:
            waiting[key] = (packed.data,)
        else:
            found[key] = stored
    if doubts:
        warn(
            f"stored {unit} are solved again, as your code could depend on more than is sent with it: "
            f"{few(doubts, 3, '; ')}. To vouch that what it reads is unchanged, pass a version, such as version='1', "
            "and raise it when that changes"
        )
    with closing(_finished(waiting, runner, unit)) as finished:
        found.update(finished)
    return {name: found[keys[name]] if name in keys else job for name, job in jobs.items()}


def run_numbered(job: Job, count: int, runner: Runner, unit: str) -> list[Any]:
    """Call the job with 0, 1, 2 and so on as its first argument. The first error is raised."""
    data, found = _pack(job).data, {}
    waiting = {str(k): (data, k) for k in range(count)}
    with closing(_finished(waiting, runner, unit)) as finished:
        for key, result in finished:
            if isinstance(result, BaseException):
                raise result
            found[int(key)] = result
    return [found[k] for k in range(count)]


def reason(error: BaseException) -> str:
    """Why a job failed, in words for its user."""
    return str(error) if isinstance(error, CrewlabError) else f"{type(error).__name__}: {error}"


def _finished(waiting: pools.Jobs, runner: Runner, unit: str) -> pools.Finished:
    """Run the jobs, and store and yield each result as it comes. Their warnings are repeated here, once each."""
    run = (
        pools.on_dask(_run, waiting, runner.dask) if runner.dask else pools.on_processes(_run, waiting, runner.workers)
    )
    software = _software()
    messages: list[str] = []
    with progress_bar(len(waiting), unit, runner.progress, unit == "replications") as advance, closing(run):
        for key, outcome in run:
            done = _Done(outcome, [], software) if isinstance(outcome, BaseException) else outcome
            messages += done.warnings
            if done.software == software:
                _store(runner.cells, key, done.result)
            else:
                messages.append(f"a worker has another crewlab or solver, so its {unit} may differ and are not stored")
            yield key, done.result
            advance()
    for message in dict.fromkeys(messages):
        warn(message)


def _pack(job: Job) -> Packed:
    """Pack a job together with the caller's size limits and gurobi.env, which the worker has to use too."""
    own_limits = {name: value for name, value in vars(limits).items() if name.isupper()}
    return pack((job, own_limits, parameter_file()))


def _software() -> str:
    """A hash of the solvers' versions and of crewlab's code, which a researcher may have edited."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    code = [file.read_text(encoding="utf-8") for file in files]
    solvers = [metadata.version("gurobipy"), metadata.version("highspy")]
    return hashlib.sha256("".join(code + solvers).encode()).hexdigest()


# A worker goes on running the code that it has imported, whatever happens to the files.
_software_of_worker = cache(_software)


def _run(data: bytes, *first: Any) -> _Done:
    """In a worker: run the job as the caller's process would."""
    with _one_job_at_a_time:
        software = _software_of_worker()
        job, callers_limits, gurobi_env = unpack(data)
        vars(limits).update(callers_limits)
        with using_parameter_file(gurobi_env), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CrewlabWarning)
            with rare_collections():
                result = job(*first)
    return _Done(result, [str(each.message) for each in caught if each.category is CrewlabWarning], software)


def _stored(folder: Path | None, key: str) -> Any:
    try:
        return json.loads((folder / f"{key}.json").read_text(encoding="utf-8")) if folder else None
    except (OSError, ValueError):
        return None


def _store(folder: Path | None, key: str, result: Any) -> None:
    """Store a job's result. If the job failed, remove its earlier result, which may be out of date."""
    if folder and isinstance(result, BaseException):
        (folder / f"{key}.json").unlink(missing_ok=True)
    elif folder:
        with staged(folder) as scratch:
            write_json(result, scratch / f"{key}.json")
