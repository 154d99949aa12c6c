import functools
import gc
import os
import sys
from pathlib import Path

import pytest

import crewlab
from crewlab.cli import main
from crewlab.experiments import workers
from tests import release
from tests.cases import events, flight, need, out, schedule, squadron

os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the processes that the tests start, whose idle threads would spin
gc.set_threshold(50_000)  # the usual 700 has a long run spend a tenth of its time looking for garbage
ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests/skipped_imports"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), sys.path[0]]))
PUBLIC = Path(os.environ.get("CREWLAB_PUBLIC", ROOT.parent / "shared" / "public-squadron"))


@pytest.fixture(params=["gurobi", "highs"])
def solver(request):
    return request.param


@pytest.fixture(scope="session")
def sample():
    return crewlab.sample()


@pytest.fixture(scope="session")
def sample_week(sample):
    return crewlab.solve(sample, weeks=1)


@pytest.fixture
def repaired():
    """A small repair with a delay, a slip and an absence."""
    flights = [flight("f", 0, 4, trains="x"), flight("g", 6, 9), flight("h", 30, 34, "B"), flight("k;1", 50, 54, "B")]
    data = squadron("a b c c/2", flights, training=[need("c", "x", 3)], exclusions=[{"pilot": "c/2", "flight": "f"}])
    disruptions = [
        {"event": "delay", "flight": "f", "hours": 4},
        {"event": "slip", "flight": "h", "hours": 2},
        out("b", 48, 72),
    ]
    return crewlab.repair(data, schedule("f C c", "g C c", "h B b", "k;1 B b"), events(*disruptions))


@pytest.fixture(scope="session")
def public_source():
    if not PUBLIC.is_dir():
        pytest.skip("the public squadron is not here; set CREWLAB_PUBLIC to its folder")
    return PUBLIC


@pytest.fixture(scope="session")
def public(public_source):
    return crewlab.import_nice(public_source, drop_bad_rows=True)


@pytest.fixture(scope="session")
def files_of(tmp_path_factory):
    """A function from the commit of a release to the folder of its files."""

    @functools.cache
    def unpacked(commit):
        return release.unpack(tmp_path_factory.mktemp(commit), commit) or pytest.skip("the git history is not here")

    return unpacked


@pytest.fixture(scope="session")
def released(files_of):
    """The files of the first release."""
    return files_of(release.RELEASES[0])


@pytest.fixture
def without_workers(monkeypatch):
    """Run jobs in this process, as a worker takes seconds to start. They are still packed and unpacked."""

    def one_by_one(function, jobs, _):
        for key, arguments in jobs.items():
            try:
                outcome = function(*arguments)
            except Exception as error:
                outcome = error
            yield key, outcome

    monkeypatch.setattr(workers, "on_processes", one_by_one)


@pytest.fixture
def cli(capsys):
    """Run a command in this process; return its exit status and all that it printed."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, "".join(capsys.readouterr())

    return run
