"""What the notebooks' prose says about the sample, held against the tables that they save on their defaults.

Claims about made-up cases are asserted in the notebooks themselves. Those about figures that are not saved, and the
checks of the exercises, are tried in the notebook's kernel after its last cell.

A margin here is wider than the differences between equally good schedules, so it holds for other seeds and solvers.
"""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats


def assignment(read, _):
    totals = read("objectives").set_index("Objective")
    above, done = totals.levels_above, totals.training_count
    assert 1.3 * above.Overqualification < above.Combined < 0.95 * above.Training
    assert 1.3 * done.Overqualification < done.Combined and abs(done.Combined / done.Training - 1) < 0.05
    curve = read("tradeoff").set_index("weight")
    steep, flat = curve.loc[0.2] - curve.loc[0.01], curve.loc[10] - curve.loc[0.2]
    assert steep.training / -steep.overqualification > 3 * flat.training / -flat.overqualification > 0


def repair(read, folder):
    assert "and 0 open seats" in (folder / "captions/figure_3-2.txt").read_text()
    options = read("repair_options")
    best = options.groupby("changes").overqualification.max()
    assert best.max() > best.iloc[0] + 1
    plans = read("further_requests").set_index("plan")
    gain = plans - plans.loc["plan"]
    score = gain.overqualification + gain.training  # an equally good schedule would have 0 here
    assert gain.senior["rank bonus"] <= -4 and score["rank bonus"] < -1
    assert gain.training["simulator types free"] >= 2 and score["simulator types free"] > 1
    assert gain.reserve["reserve"] > 0.05 and score["reserve"] < -0.3


def robustness(read, _):
    race = read("flow_against_big-m").pivot(index="threshold", columns="Form")
    assert (race.objective.Flow - race.objective["Big-M"]).abs().max() < 0.02
    assert race.excess.Flow.max() < 0.02
    assert race.excess["Big-M"].is_monotonic_increasing and race.excess["Big-M"].iloc[-1] > 2
    assert race.rows.loc[48].equals(race.rows.loc[96]) and race.rows.max(axis=None) <= 2000
    terms = read("robust_terms").set_index("term")
    assert (terms["with that weight"] > terms["best for free"] + 0.5).all()
    assert (terms["score given up"] > 0.3).all()


def experiments(read, folder):
    table = read("table_4-1").pivot(index="Delay fraction", columns="Model")
    assert table.npd_hours.Baseline.equals(table.npd_hours.BDP)
    claims = read("claims")
    assert all(f'href="#{name}"' in (folder / "index.html").read_text(encoding="utf-8") for name in claims.Evidence)
    assert list(claims.Verdict[:4]) == ["holds"] * 4

    def about(words):
        return claims[claims.Claim.str.contains(words)].squeeze()

    for words, difference, margin in [("tight", 39, 2), ("less delay", 145, 29), ("further", 3.7, 2.6)]:
        row, digits = about(words), 1 if difference < 10 else 0
        assert (round(-row.difference, digits), round(row.difference_ci95, digits)) == (difference, margin)
    assert round(about("less delay").difference / about("less delay").before, 2) == -0.38
    assert {about(words).Verdict for words in ("more buffer", "fewer call-ups", "swaps")} == {"cannot tell"}


def own_formulation(read, _):
    table = read("own_formulation")
    free, capped = (rows for _, rows in table.groupby("formulation"))
    assert all(rows.score.max() - rows.score.min() < 0.02 for rows in (free, capped))
    assert free.score.min() > capped.score.max() + 5 and free["most flights"].min() > capped["most flights"].max() == 3


def beyond(read, _):
    points = read("expected_delay").set_index("formulation")
    cost, delay = points.score.Baseline - points.score, points.pd_hours
    assert max(delay["BDP at 1"], delay["expected_delay at 0.3"]) < delay.Baseline / 5
    assert cost.filter(like="BDP").min() > 1.5 * cost["expected_delay at 0.3"] > 1
    rules = read("squadron_rules").set_index("Item")
    assert (rules["With it"].abs() < 0.7 * rules.Baseline.abs()).all()
    assert (rules["Objective given up"] > 0.5).all() and not rules["Open seats"].any()


def looking_ahead(read, _):
    weekly, whole = read("whole_horizon").objective
    assert whole > 1.1 * weekly
    points = read("expected_changes").rename(columns={"expected to break": "broken"}).sort_values("score")
    own, rivals = points.query("term == 'expected_changes'"), points.query("term != 'expected_changes'")
    assert (rivals.broken > np.interp(rivals.score, own.score, own.broken) + 0.25).all()
    baseline, *others, careful = read("expected_changes_repaired")["seats changed"]
    assert careful < baseline / 2 and careful < min(others)


def nice(read, _):
    def parts(cells):
        return cells.str.split(" ± ", expand=True).astype(float).set_axis(["mean", "half"], axis=1)

    fewer = parts(read("nice_experiment").set_index("model")["fewer than baseline"].dropna())
    assert len(fewer) == 2 and (fewer["mean"] >= fewer.half).all()
    further = read("nice_with_leave").set_index(["model", "density"])
    changed, score = (parts(further[column])["mean"] for column in ("seats changed", "score"))
    assert (score["buffer alone"] < 0.5 * score["Baseline"]).all()
    assert (score["expected_changes"] > 0.8 * score["Baseline"]).all()
    assert (changed.xs(4, level="density") > changed.xs(2, level="density")).all()


def day_of_operations(read, _):
    assert read("foresight").set_index("changes").low.difference > 0
    policies = read("policies").set_index("policy")
    assert policies.changes.patient == policies.changes.repair / 2 > policies.changes.wait
    assert policies.pd_hours.repair < policies.pd_hours.patient < policies.pd_hours.wait / 2
    bad = read("bad_days").query("correlation == 0.8").set_index("measure")
    assert bad.low.CVaR > 0.1 * bad["PD (h)"].CVaR and abs(bad.rise["mean"]) < 0.1 * bad["PD (h)"]["mean"]
    sick = read("sick_calls").set_index(["notice", "model"])
    without, notice = sick.loc[0], sick.loc[4]
    assert (notice.open_seats - without.open_seats).min() > 2 * notice[["low", "high"]].abs().max(axis=None)
    assert (notice.move_ups > 2 * without.move_ups).all() and (notice.call_ups < without.call_ups / 2).all()
    assert notice.possible["BDP + move_up"] > 1.2 * notice.possible.BDP


def against_scenarios(read, _):
    methods = read("four_methods").set_index("method")
    baseline, careful, greedy, search = (
        methods.loc[name] for name in ("Baseline", "expected_delay", "Greedy", "Local search")
    )
    assert (methods.broken_rules == 0).all() and search.open_seats == 0 < greedy.open_seats
    assert baseline.low > 0 and careful.pd_hours < baseline.pd_hours / 2 and careful.score > 0.98 * baseline.score
    assert greedy.high < 0 and 0.4 < greedy.score / baseline.score < 0.6
    assert search.high < 0 and search.score >= careful.score
    programs = read("two_stage_program").set_index("scenarios")
    assert (programs.promised - programs["on its own"]).abs().max() < 0.01
    surprise = programs["on fresh"] - programs.promised
    assert (
        surprise[2].min() > surprise[30].abs().max() and programs["on fresh"][2].min() > programs["on fresh"][30].max()
    )
    aims = read("mean_or_tail").set_index("planned for")
    assert all(aims[aim][aim] < 0.6 * aims[aim].max() for aim in aims.index)


CLAIMS = {
    "02": assignment,
    "03": repair,
    "04": robustness,
    "05": experiments,
    "06": own_formulation,
    "07": beyond,
    "08": looking_ahead,
    "09": nice,
    "10": day_of_operations,
    "11": against_scenarios,
}


def hold(number, folder):
    CLAIMS[number](lambda name: pd.read_csv(folder / f"{name}.csv"), folder)


# In the kernel. `nb` has the notebook's variables.


def refuses(nb, answer, message):
    with pytest.raises(AssertionError, match=message):
        nb.check_answer(answer)


def assignment_in_kernel(nb):
    assert (nb.scores.nunique() > 1).all()
    combined = nb.weekly.query("Objective == 'Combined'").set_index("Week")
    done = combined.training_count
    assert done[1] > 2 * done.loc[4:6].mean() and done.loc[8:9].mean() > 1.5 * done.loc[4:6].mean()
    assert combined.levels_above.max() > 1.5 * combined.levels_above.min()

    def counts_flights(m):
        day = m.flights.start.dt.day
        for first in day.unique():
            flights = list(day.index[day.between(first, first + 2)])
            m.addConstrs(m.x.sum(i, flights) <= 2 for i in m.pilots.index)

    refuses(nb, nb.two_days_in_a_row, "allows a schedule in which i flies on Monday")
    refuses(nb, counts_flights, "forbids a schedule in which")


def repair_in_kernel(nb):
    trainer, sparer = nb.inferred.values()
    assert trainer["training"] > sparer["training"] and trainer["overqualification"] < sparer["overqualification"]
    refuses(nb, nb.phone_calls, "is 0 when k replaces i on one flight, and not -2")
    refuses(nb, nb.TERMS["changes"], "is -4 when k replaces i on two flights")


def robustness_in_kernel(nb):
    assert not nb.unsolved
    usual = nb.plans["buffer"][0].terms
    assert nb.yours.objective == pytest.approx(usual.overqualification + usual.training)
    assert nb.yours.terms.buffer == nb.yours.terms.delay == 0
    assert nb.waiting[0] > 1 and nb.waiting[1] == 0
    # What the panel shows once buffer_hours is 18.
    raised = nb.crewlab.solve(nb.squadron, weights=nb.weights, settings={"buffer_hours": 18}, **nb.options)
    assert nb.crewlab.simulate(nb.squadron, raised).runs.pd_hours.mean() == 0
    refuses(nb, nb.shortest_buffer, "is 0 when the only buffer is 3 h, and not 3")
    refuses(nb, nb.TERMS["buffer"], "is -0.5 when the only buffer is 3 h")


def own_formulation_in_kernel(nb):
    steps = nb.table.groupby(nb.table.new_faces.round()).score
    assert nb.table.new_faces.round().is_monotonic_increasing and steps.ngroups == 3
    assert (steps.max() - steps.min() < 0.02).all() and (steps.max().diff().dropna() < -0.5).all()
    assert nb.logged.convergence.incumbent.nunique() > 1
    refuses(nb, nb.over_two, r"is 0 when the pilots have \[3, 2, 1\] flights, and not -1")
    refuses(nb, lambda m: 2 * len(m.pilots) - m.x.sum(), "is 0 when the pilots have")


def beyond_in_kernel(nb):
    cheap, dear = nb.mean_cost.iloc[0], nb.mean_cost.iloc[-1]
    assert nb.mean_cost.wait.nunique() == 1 and dear.reassign > 3 * cheap.reassign
    assert cheap.blended > 0.85 * cheap.reassign and dear.blended < 0.9 * min(dear.wait, dear.reassign)
    assert (nb.units.bound - nb.units.objective <= 0.0101 * nb.units.bound).all()
    refuses(nb, nb.late_departures, "is 0 when one connection has 6 h to spare, and not -0.125")
    refuses(nb, nb.TERMS["expected_delay"], "is -0.25 when one connection has 6 h to spare")


def looking_ahead_in_kernel(nb):
    assert nb.more.Baseline.mean() > nb.half.Baseline
    refuses(nb, nb.rarely_clash, "allows the pilots iij")
    refuses(nb, lambda m: m.addConstrs(m.x.sum(i, "*") <= 1 for i in m.pilots.index), "forbids the pilots iji")


def nice_in_kernel(nb):
    def differ(by_week):
        return stats.ttest_rel(by_week["buffer alone"], by_week.expected_changes).pvalue < 0.05

    assert (nb.overall.mean().drop("Baseline") < nb.overall.Baseline.mean() / 2).all() and not differ(nb.overall)
    with_leave = nb.with_leave.loc["seats_changed"]
    assert with_leave.expected_changes.mean() < with_leave["buffer alone"].mean() and differ(with_leave)


IN_KERNEL = {
    "02": assignment_in_kernel,
    "03": repair_in_kernel,
    "04": robustness_in_kernel,
    "06": own_formulation_in_kernel,
    "07": beyond_in_kernel,
    "08": looking_ahead_in_kernel,
    "09": nice_in_kernel,
}


def hold_in_kernel(number, variables):
    if number in IN_KERNEL:
        IN_KERNEL[number](SimpleNamespace(**variables))
