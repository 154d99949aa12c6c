"""What the notebooks' prose says about the sample, held against the tables that they save on their defaults.

Claims about made-up cases are asserted in the notebooks themselves.
"""

import pandas as pd


def assignment(read, _):
    totals = read("objectives").set_index("Objective")
    for column in totals:
        assert totals[column].Overqualification < totals[column].Combined < totals[column].Training
    curve = read("tradeoff")
    assert curve.training.iloc[-1] > curve.training[0] and curve.overqualification.iloc[-1] < curve.overqualification[0]


def repair(read, folder):
    assert "and 0 open seats" in (folder / "captions/figure_3-2.txt").read_text()
    assert read("repair_options").changes.nunique() > 1
    plans = read("further_requests").set_index("plan")
    assert plans.senior["rank bonus"] < plans.senior.plan and plans.reserve.reserve > plans.reserve.plan
    assert plans.training["simulator types free"] > plans.training.plan


def robustness(read, _):
    race = read("flow_against_big-m").pivot(index="threshold", columns="Form")
    assert (race.objective.Flow - race.objective["Big-M"]).abs().max() < 0.02
    assert (race.excess.Flow <= race.excess["Big-M"]).all() and race.excess["Big-M"].iloc[-1] > race.excess[
        "Big-M"
    ].iloc[0]
    assert race.rows.max(axis=None) <= 2000
    terms = read("robust_terms").set_index("model")
    assert (terms.status == "optimal").all()
    assert terms.buffer["Your weights"] + terms.delay["Your weights"] > terms.buffer.Baseline + terms.delay.Baseline
    assert all(terms[term][f"and {term}"] > terms[term]["Your weights"] for term in ("move_up", "seat_cover"))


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


def beyond(read, _):
    points = read("expected_delay").set_index("formulation").pd_hours
    short, long = (points.filter(like=f"with {hours} h").min() for hours in (5, 18))
    assert max(long, points.filter(like="expected_delay").min()) < short < points.Baseline
    rules = read("squadron_rules")
    assert (rules.Baseline != rules["With it"]).all()


def looking_ahead(read, _):
    weekly, whole = read("whole_horizon").objective
    assert whole > weekly
    changed = read("expected_changes").set_index("formulation").seats_changed
    own = changed.index.str.startswith("expected_changes")
    assert changed[own].min() < changed[~own].min()


def nice(read, _):
    def means(table):
        return table.map(lambda cell: float(str(cell).split()[0]))

    shares = means(read("nice_experiment").set_index("model"))
    assert (shares.loc["buffer alone"] < shares.loc["Baseline"]).all()
    further = means(read("nice_with_leave").set_index(["model", "density"]))
    changed, score = further["seats changed"], further.score
    assert (
        changed["expected_changes"].sum() < changed["buffer alone"].sum()
        and (score["buffer alone"] < score["Baseline"]).all()
    )
    assert (changed.xs(4, level="density") > changed.xs(2, level="density")).all()


def day_of_operations(read, _):
    assert read("foresight").set_index("changes").low.difference > 0
    policies = read("policies").set_index("policy")
    assert policies.changes.patient == policies.changes.repair / 2 > policies.changes.wait
    assert policies.pd_hours.repair < policies.pd_hours.patient < policies.pd_hours.wait / 2
    bad = read("bad_days").query("correlation == 0.8").set_index("measure")
    assert bad.low.CVaR > 0.15 * bad["PD (h)"].CVaR and abs(bad.rise["mean"]) < 0.1 * bad["PD (h)"]["mean"]
    sick = read("call_up_notice").set_index(["notice", "model"])
    without, notice = sick.loc[0], sick.loc[4]
    assert (notice.open_seats - without.open_seats).min() > 2 * notice[["low", "high"]].abs().max(axis=None)
    assert (notice.move_ups > 2 * without.move_ups).all() and (notice.call_ups < without.call_ups / 2).all()
    assert notice.possible["BDP + move_up"] > 1.2 * notice.possible.BDP


def against_scenarios(read, _):
    methods = read("against_scenarios").set_index("method")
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
    "07": beyond,
    "08": looking_ahead,
    "09": nice,
    "10": day_of_operations,
    "11": against_scenarios,
}


def hold(number, folder):
    CLAIMS[number](lambda name: pd.read_csv(folder / f"{name}.csv"), folder)
