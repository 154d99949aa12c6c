"""`near=` chooses among the best plans, and among nothing else."""

import random

import pandas as pd
import pytest

import crewlab
from crewlab.planning import nearest
from tests.cases import crews, events, flight, out, random_squadron, schedule, squadron


def assignments(table):
    return {(row.flight, row.pilot) for row in table.itertuples() if row.pilot}


def changes(old, new):
    return len(assignments(old) ^ assignments(new))


@pytest.mark.parametrize("large", [False, True])
def test_the_fewest_changes_of_all_best_schedules(solver, large, monkeypatch):
    """No schedule with fewer changes is as good."""
    monkeypatch.setattr(nearest, "LARGE", 0 if large else 10_000)
    mattered = 0
    for seed in range(10):
        data, rng = random_squadron(seed, types=seed % 3 == 0), random.Random(seed)
        options = {"weights": {"training_count": rng.choice([1, 1e-5])}, "solver": solver, "gap": 0}
        old = crewlab.solve(data, weights={"requests": 1, "overqualification": -1}).schedule
        plain, near = crewlab.solve(data, **options), crewlab.solve(data, near=old, **options)
        assert (near.objective, near.bound) == pytest.approx((plain.objective, plain.bound))
        assert near.summary["open_seats"] == plain.summary["open_seats"] and near.violations.empty

        def nearer(m, most=changes(old, near.schedule) - 1, was=assignments(old)):  # noqa: B008
            m.addConstr(sum(-x if (f, i) in was else x for (i, f), x in m.x.items()) + len(was) <= most)

        try:
            best = crewlab.solve(data, rules=[nearer], **options)
            assert (-best.summary["open_seats"], best.objective + 1e-9) < (
                -plain.summary["open_seats"],
                plain.objective,
            )
        except crewlab.InfeasibleError:
            pass
        mattered += changes(old, near.schedule) < changes(old, plain.schedule)
    assert mattered >= 3


@pytest.mark.parametrize("whole_horizon", [False, True])
def test_one_pin_changes_little(sample, solver, whole_horizon):
    options = {"weeks": 2, "solver": solver, "whole_horizon": whole_horizon, "gap": 0}
    plan = crewlab.solve(sample, seed=5, **options)
    assert crewlab.solve(sample, near=plan, **options).schedule.equals(plan.schedule)
    seat = plan.schedule.iloc[-1]
    other = crewlab.replacements(sample, plan, seat.flight, seat.pilot).pilot[0]
    pin = pd.DataFrame({"flight": [seat.flight], "role": seat.role, "pilot": other})
    assert 2 <= changes(plan.schedule, crewlab.solve(sample, fixed=pin, near=plan, **options).schedule) <= 6


def test_seats_and_repairs_stay_near_too():
    data = squadron("c1 c2 c3 c4", [flight("f", 0, 4, "C|C"), flight("g", 9, 12)])
    for pilot in ("c3", "c4"):
        plan, wish = schedule("f C c2", "f C c1", "g C c1"), schedule("f C c2", f"f C {pilot}")
        assert crews(crewlab.repair(data, plan, events(out("c1", 0, 5)), near=wish)) == {"f": f"c2 {pilot}", "g": "c1"}


def test_on_the_command_line(cli, tmp_path):
    data = crewlab.write_squadron(squadron("c1 c2 c3", [flight("f", 0, 4), flight("g", 200, 204)]), tmp_path / "data")
    for pilot in ("c1", "c2", "c3"):
        schedule(f"f C {pilot}").to_csv(tmp_path / "old.csv", index=False)
        assert cli("solve", data, "--near", tmp_path / "old.csv", "--out", tmp_path / "new")[0] == 0
        assert pd.read_csv(tmp_path / "new/schedule.csv").pilot[0] == pilot
    assert cli("solve", data, "--near", tmp_path / "new", "--out", tmp_path / "new")[0] == 2
    later = ["--start", "2032-01-12", "--near", tmp_path / "old.csv", "--out", tmp_path / "later"]
    assert "has no effect" in cli("solve", data, *later)[1]
