"""A repair of a few flights is as good as one of all of them."""

import random

import pandas as pd
import pytest

import crewlab
from crewlab.planning import fewest_changes
from tests.cases import at, flight, random_squadron, schedule, squadron

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
SETTINGS = [{}, {"post_mission_rest": 0.5, "mission_cost": 3}, {"add_cost": 2, "length_cost": 4, "rank_cost": 1}]


@pytest.fixture
def compared(monkeypatch):
    """Solve every repair both ways. The list gets the crews of each repair that was proven on a part of its flights."""
    local, proven = fewest_changes._local_repair, []

    def both_ways(facts, window, formulation, solving, broken):
        crews = local(facts, window, formulation, solving, broken)
        if crews is not None:
            whole = fewest_changes._solved(facts, window, formulation, solving)
            held = type(window)(**vars(window) | {"choices": {f.name: [f] for f in crews}})

            def these_crews(m):
                m.addConstrs(
                    x == (i in [seat.pilot for seat in crews[f]]) for f in m.crew for i, x in m.crew[f].items()
                )

            fixed = type(formulation)(**vars(formulation) | {"rules": (these_crews,)})
            ours = fewest_changes._solved(facts, held, fixed, solving)
            assert ours.open_seats == whole.open_seats
            assert ours.record["objective"] == pytest.approx(whole.record["objective"])
            proven.append(crews)
        return crews

    monkeypatch.setattr(fewest_changes, "SMALL", 0)
    monkeypatch.setattr(fewest_changes, "_local_repair", both_ways)
    return proven


@pytest.mark.parametrize("how", [{"option": 2}, {"recovery": "repair"}])
def test_the_same_cost_as_the_whole_model(how, compared, solver):
    for seed in range(12):
        rng, data = random.Random(seed), random_squadron(seed, flights=12, spread=110, types=seed % 4 == 0)
        more = data.pilots.assign(pilot=data.pilots.pilot + "b").head(seed % 5)
        pairs = pd.DataFrame({"pilot": ["p0"], "other": "p1", "rule": rng.choice(["apart", "only_with"])})
        data = data.replace(pilots=pd.concat([data.pilots, more]), pairs=pairs if seed % 3 == 0 else None)
        options = {"settings": SETTINGS[seed % 3], "solver": solver, "gap": 0, "progress": False}
        events = [
            {"scenario": k, "event": "delay", "flight": name, "hours": rng.choice([3, 9, 25])}
            for k in range(2)
            for name in rng.sample(list(data.flights.flight), 2)
        ]
        events.append({"scenario": 1, "event": "unavailable", "pilot": "p0", "start": at(40), "end": at(55)})
        plan = crewlab.solve(data, **options)
        crewlab.simulate(data, plan, scenarios=pd.DataFrame(events), **how, **options)
    assert len(compared) >= 15


def test_a_chain_of_swaps_is_found_beyond_the_broken_flight(compared):
    """Only a can take b's seat on g, and so c has to take a's on h."""
    later = [flight(f"k{n}", 30 + 10 * n, 32 + 10 * n) for n in range(6)]
    data = squadron("a b c", [flight("f", 0, 4, "B"), flight("g", 5, 9, "B"), flight("h", 6, 10), *later])
    data = data.replace(exclusions=pd.DataFrame({"pilot": ["a"], "flight": "f"}))
    plan = schedule("f B b", "g B b", "h C a", *(f"k{n} C c" for n in range(6)))
    late = pd.DataFrame({"event": ["delay"], "flight": "f", "hours": 3})
    runs = crewlab.simulate(data, plan, scenarios=late, option=2, progress=False).runs
    assert (runs.changes[0], runs.open_seats[0], len(compared)) == (4, 0, 1)
