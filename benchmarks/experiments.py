"""The experiments of docs/results.md, as Markdown tables: python benchmarks/experiments.py thesis|public|hourly"""

import sys
from typing import Any

import crewlab
from data import BASELINE, BDP, START, public

HIGHS: dict[str, Any] = {"solver": "highs", "progress": False}
SEED = 1  # of the draws. Weights are matched on overqualification and training alone.
FRACTIONS = (0.25, 0.5, 0.75, 1.0)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def mean(simulation: crewlab.Simulation, metric: str) -> str:
    value, _, high = simulation.summary.loc[metric]
    digits = 0 if value >= 100 else 1
    return f"{value:,.{digits}f}" + (f" ± {high - value:,.{digits}f}" if high - value > 1e-9 else "")


def thesis() -> None:
    data, options = public(), {"start": START, "weeks": 10, **HIGHS}
    plans = {
        "Baseline": crewlab.solve(data, **options),
        "BDP": crewlab.solve(data, weights=BDP, **options),
        "BDP + move_up": crewlab.solve(data, weights=BDP | {"move_up": 0.1}, gap=0.01, time_limit=10, **options),
        "BDP + seat_cover": crewlab.solve(data, weights=BDP | {"seat_cover": 0.1}, **options),
    }
    row("model", "overqualification", "training", "move_up", "seat_cover", "total buffer", "tight", "tight across")
    for name, plan in plans.items():
        slack = crewlab.simulate(data, plan.schedule, replications=1).runs.iloc[0]
        values = plan.terms[["overqualification", "training", "move_up", "seat_cover"]].round(1)
        row(name, *values, *slack[["total_buffer_hours", "tight_connections", "tight_across_weeks"]])
    row("delays", "across weeks", "fraction", "NPD", "baseline PD", "BDP PD", "cut")
    for hours, across in (("1..18", False), ("24", False), ("1..18", True)):
        for fraction in FRACTIONS:
            draws = {"delay_hours": hours, "delay_fraction": fraction, "across_weeks": across, "seed": SEED}
            a, b = (crewlab.simulate(data, plans[name].schedule, **draws) for name in ("Baseline", "BDP"))
            cut = 1 - b.runs.pd_hours.mean() / a.runs.pd_hours.mean()
            row(hours, across, fraction, mean(a, "npd_hours"), mean(a, "pd_hours"), mean(b, "pd_hours"), f"{cut:.1%}")
    metrics = ("call_ups", "move_ups", "swaps", "new_active_hours", "switch_hours", "open_seats")
    row("model", "disruption", *metrics)
    mishaps: dict[str, Any] = {f"delay fraction {f}": {"delay_fraction": f} for f in FRACTIONS[:2]}
    mishaps["absences and pop-ups"] = {"delay_fraction": 0, "absence_rate": 0.05, "popups_per_week": 1}
    for label, draws in mishaps.items():
        for name, plan in plans.items():
            simulation = crewlab.simulate(data, plan.schedule, option=2, replications=20, seed=SEED, **draws, **HIGHS)
            row(name, label, *(mean(simulation, metric) for metric in metrics))


def expected_delay(data: crewlab.Squadron, hours: str, longest: int, repairs: int, **horizon: Any) -> None:
    """`expected_delay` takes the highest weight that keeps both overqualification and training within 1% of BDP's."""
    settings, options = {"delay_hours": hours}, {"weeks": 10, "gap": 0.001, "time_limit": 30, **horizon, **HIGHS}
    plans = {"Baseline": crewlab.solve(data, **options), "BDP": crewlab.solve(data, weights=BDP, **options)}
    bar = plans["BDP"].terms[list(BASELINE)]
    for weight in (0.3, 0.1, 0.03, 0.02, 0.01, 0.003):
        plan = crewlab.solve(data, weights=BASELINE | {"expected_delay": weight}, settings=settings, **options)
        row(f"tried {weight}", *plan.terms[list(BASELINE)].round(1), plan.headline())
        if plan.ok and (plan.terms[list(BASELINE)] >= bar - 0.01 * bar.abs()).all():
            break
    plans[f"`expected_delay` at {weight}"] = plan
    plans[f"BDP, `buffer_hours={longest}`"] = crewlab.solve(
        data, weights=BDP, settings={"buffer_hours": longest}, **options
    )
    row("model", "overqualification", "training", "open seats", "PD", "changes to repair", "seats left open")
    for k, (name, plan) in enumerate(plans.items()):
        cells = [mean(crewlab.simulate(data, plan.schedule, settings=settings, seed=SEED), "pd_hours")]
        if k < 3:
            draws = {"option": 2, "replications": repairs, "settings": settings, "seed": SEED}
            repaired = crewlab.simulate(data, plan.schedule, **draws, **HIGHS)
            cells += [mean(repaired, "changes"), mean(repaired, "open_seats")]
        row(name, *plan.terms[list(BASELINE)].round(1), plan.summary["open_seats"], *cells)


EXPERIMENTS = {
    "thesis": thesis,
    "public": lambda: expected_delay(public(), "24|48|72", 72, 200, start=START),
    "hourly": lambda: expected_delay(crewlab.generate(87, 10), "1..18", 18, 40),
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in EXPERIMENTS:
        sys.exit(__doc__)
    EXPERIMENTS[sys.argv[1]]()
