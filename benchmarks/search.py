"""The local search of notebook 11 on three public weeks, against `expected_delay` over the whole horizon."""

import time
from datetime import timedelta
from pathlib import Path
from typing import Any

import nbformat
from measure import ROOT, verdict

import crewlab
from data import BASELINE, START, public

NOTEBOOK = ROOT / "notebooks" / "11_planning_against_scenarios.ipynb"
DELAYS, DELAY_WEIGHT = {"delay_hours": "24|48|72", "delay_fraction": 0.5}, 0.05
SOLVER_SECONDS, MOVES, SEEDS = 60, 1_000_000, range(5)


def from_the_notebook(name: str) -> Any:
    """Run the cells that are tagged `search`, and return what they define under this name."""
    names: dict[str, Any] = {}
    for cell in nbformat.read(NOTEBOOK, 4).cells:
        if "search" in cell.metadata.get("tags", ()):
            exec(cell.source, names)
    return names[name]


def local_search(_: Path) -> None:
    """The squadron has only these weeks' flights, so that neither method has to look further ahead."""
    search, flights = from_the_notebook("local_search"), public().flights
    squadron = public().replace(flights=flights[flights.start.between(START, START + timedelta(weeks=3), "left")])
    fresh = crewlab.draw_scenarios(squadron, settings=DELAYS, replications=4000, seed=0)

    def judge(schedule: Any) -> tuple[bool, float, float]:
        report = crewlab.check(squadron, schedule)
        hours = crewlab.simulate(squadron, schedule, scenarios=fresh).runs.pd_hours.mean()
        return report.ok, report.terms[list(BASELINE)].sum(), hours

    began, weights = time.process_time(), BASELINE | {"expected_delay": DELAY_WEIGHT}
    options: dict[str, Any] = {"solver": "highs", "time_limit": SOLVER_SECONDS, "progress": False}
    plan = crewlab.solve(squadron, weights=weights, settings=DELAYS, whole_horizon=True, **options)
    solving = time.process_time() - began
    _ok, first_score, first_hours = judge(plan)
    text = f"expected_delay: score {first_score:.1f}, PD {first_hours:.0f} h, "
    print(f"         {text}objective {plan.objective:.1f}, bound {plan.bound:.1f}, {solving:.0f} CPU s", flush=True)

    for seed in SEEDS:
        began = time.process_time()
        given = crewlab.draw_scenarios(squadron, settings=DELAYS, seed=seed + 1)
        schedule = search(plan, given, BASELINE, DELAY_WEIGHT, MOVES, seed)
        seconds = time.process_time() - began
        ok, score, hours = judge(schedule)
        saved = 1 - hours / first_hours
        text = f"seed {seed}: score {score:.1f}, PD {hours:.0f} h, {saved:.0%} less, {seconds:.0f} CPU s, "
        text += "legal" if ok else "NOT LEGAL"
        met = ok and saved >= 0.25 and score >= first_score - 1 and solving + seconds <= 120
        verdict(f"{text}; target 25% less, within 1 point, 120 s with the solve", met)
