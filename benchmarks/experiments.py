"""The experiments of docs/results.md, as Markdown tables: python benchmarks/experiments.py NAME

Finished plans are kept in out/experiments, so a run that is stopped goes on where it was.
"""

import sys
import warnings
from typing import Any

import pandas as pd

import crewlab
from crewlab.experiments.nice_weeks import SLIP_HOURS, random_weeks
from crewlab.experiments.published import nice_table, thesis_table_4_1, thesis_table_4_2
from data import BASELINE, BDP, START, WEEKS, public

SHARED: dict[str, Any] = {"solver": "highs", "draw_seed": 1, "out": "out/experiments"}
FRACTIONS = (0.25, 0.5, 0.75, 1.0)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: object) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def mean(found: crewlab.Comparison, name: str, metric: str, source: str = "plan") -> str:
    value, high = found.metric(metric, source).loc[name, ["mean", "high"]]
    digits = 0 if abs(value) >= 200 else 2 if abs(value) < 2 else 1
    return f"{value:,.{digits}f}" + (f" ± {high - value:,.{digits}f}" if high - value > 1e-9 else "")


def curves(**weights: tuple[float, ...]) -> dict[str, dict[str, Any]]:
    """The baseline, and each term added to it at each weight."""
    added = {f"{term} at {w}": {"weights": BASELINE | {term: w}} for term, values in weights.items() for w in values}
    return {"Baseline": {}} | added


def table_4_1() -> None:
    methods = {"24 h": ("24", False), "1 to 18 h": ("1..18", False), "1 to 18 h, across weeks": ("1..18", True)}
    simulations = {
        f"{method} {fraction}": {"delay_hours": hours, "across_weeks": across, "delay_fraction": fraction}
        for method, (hours, across) in methods.items()
        for fraction in FRACTIONS
    }
    models = {"Baseline": {}, "BDP": {"weights": BDP}}
    found = crewlab.compare(public(), models, simulations=simulations, start=START, weeks=10, seeds=range(5), **SHARED)
    header("model", "overqualification", "training", "total buffer (h)", "tight connections", "tight across weeks")
    for name in models:
        slack = ("total_buffer_hours", "tight_connections", "tight_across_weeks")
        row(name, *(mean(found, name, term) for term in BASELINE), *(mean(found, name, m, "24 h 0.5") for m in slack))
    header("delays", "fraction", "NPD (h)", "baseline PD (h)", "BDP PD (h)")
    for fraction in FRACTIONS:
        base, bdp = (thesis_table_4_1().loc[name, fraction] for name in models)
        row("the thesis", fraction, f"{base.npd_hours:,}", f"{base.pd_hours:,}", f"{bdp.pd_hours:,}")
    for source in simulations:
        late = (mean(found, name, "pd_hours", source) for name in models)
        row(*source.rsplit(" ", 1), mean(found, "BDP", "npd_hours", source), *late)


def table_4_2() -> None:
    models: dict[str, dict[str, Any]] = {"Baseline": {}, "BDP": {"weights": BDP}}
    models["BDP+Move-up"] = {"weights": BDP | {"move_up": 0.1}, "gap": 0.01, "time_limit": 10}
    models["BDP+`seat_cover`"] = {"weights": BDP | {"seat_cover": 0.1}}
    mishaps: dict[str, dict[str, Any]] = {str(fraction): {"delay_fraction": fraction} for fraction in (0.25, 0.5)}
    mishaps["absences and pop-ups"] = {"delay_fraction": 0, "absence_rate": 0.05, "popups_per_week": 1}
    simulations = {name: {"option": 2, "replications": 10} | draws for name, draws in mishaps.items()}
    found = crewlab.compare(public(), models, simulations=simulations, start=START, weeks=10, **SHARED)
    header("model", *BASELINE, "possible move-ups")
    for name in models:
        row(name, *(mean(found, name, term) for term in (*BASELINE, "move_up")))
    header("model", "delay fraction", "call-ups", "move-ups", "swaps", "new active (h)", "switch (h)")
    thesis = thesis_table_4_2()
    quoted = {(name, str(fraction)): figures for (name, fraction), figures in thesis.iterrows()}
    for source in simulations:
        for name in models:
            cells = [mean(found, name, metric, source) for metric in thesis.columns]
            if (name, source) in quoted:
                cells = [f"{ours} ({theirs:,})" for ours, theirs in zip(cells, quoted[name, source], strict=True)]
            row(name, source, *cells)


def delay_table(squadron: crewlab.Squadron, hours: str, longest: int, weights: tuple[float, ...], **span: Any) -> None:
    """`expected_delay` at each weight, beside BDP with its usual threshold and with one of the longest delay."""
    models = curves(expected_delay=weights)
    models |= {"BDP": {"weights": BDP}, f"BDP, {longest} h": {"weights": BDP, "settings": {"buffer_hours": longest}}}
    simulations: dict[str, dict[str, Any]] = {"waiting": {}, "repairing": {"option": 2, "replications": 10}}
    options = {"gap": 0.001, "settings": {"delay_hours": hours}, "simulations": simulations}
    found = crewlab.compare(squadron, models, **span, **options, **SHARED)
    header("model", *BASELINE, "PD (h)", "changes to repair", "seats left open")
    for name in models:
        terms = (mean(found, name, term) for term in BASELINE)
        repairs = (mean(found, name, metric, "repairing") for metric in ("changes", "open_seats"))
        row(name, *terms, mean(found, name, "pd_hours", "waiting"), *repairs)


def expected_delay() -> None:
    delay_table(public(), "24|48|72", 72, (0.01, 0.02, 0.1), start=START, weeks=10)


def hourly() -> None:
    delay_table(crewlab.generate(87, 10), "1..18", 18, (0.1, 0.3), weeks=10, time_limit=30)


def expected_changes() -> None:
    """Each week alone. `expected_delay` is told that flights overrun by as much as they in fact slip."""
    flights = public().flights
    weeks = [
        public().replace(flights=flights[flights.start.between(w, w + pd.Timedelta(days=7), "left")]) for w in WEEKS
    ]
    models = curves(buffer=(0.5, 1.5, 5), expected_delay=(0.03, 0.1, 0.3), expected_changes=(1, 2, 3, 5, 10))
    for name, model in models.items():
        if name.startswith("expected_delay"):
            model["settings"] = {"delay_fraction": 0.5, "delay_hours": "24|48|72"}
    settings = {"slip_fraction": 0.5, "delay_fraction": 0, "buffer_hours": 119}
    options = {"settings": settings, "seeds": [0], "gap": 0.001, "time_limit": 10}
    found = crewlab.compare(
        weeks, models, simulations={"slips": {"option": 2, "replications": 20}}, **options, **SHARED
    )
    header("added to the baseline", "score", "score given up", "seats whose pilot changes")
    for name, score in found.metric("score").iterrows():
        given_up = f"{0 - score.difference:.1f} ± {score.difference_high - score.difference:.1f}"
        row(name, f"{score['mean']:.1f}", given_up, mean(found, name, "seats_changed", "slips"))


def nice() -> None:
    models = {"default": {}, "`buffer` alone": {"weights": {"buffer": 1}}}
    models["default and `expected_changes` at 10"] = {"weights": BASELINE | {"expected_changes": 10}}
    settings = {"buffer_hours": 119, "slip_hours": SLIP_HOURS, "slip_fraction": 0.5, "delay_fraction": 0}
    header("density", "leave", "model", *(f"{share:.0%}" for share in FRACTIONS), "open seats")
    for (density, model), theirs in nice_table().loc[[2]].iterrows():
        row(density, "", f"{model} (published)", *theirs, "")
    for density, leave, count in ((2, False, 30), (2, True, 30), (3, True, 10), (4, True, 10)):
        shares = (0.5,) if leave else FRACTIONS
        simulations = {str(s): {"option": 2, "replications": 1, "settings": {"slip_fraction": s}} for s in shares}
        options = {"settings": settings, "seeds": [0], "gap": 0.01, "time_limit": 10, "simulations": simulations}
        found = crewlab.compare(random_weeks(public(), count, density, leave), models, **options, **SHARED)
        for name in models:
            cells = [mean(found, name, "seats_changed", str(s)) if s in shares else "" for s in FRACTIONS]
            row(density, "real" if leave else "none", name, *cells, mean(found, name, "open_seats"))


EXPERIMENTS = {each.__name__: each for each in (table_4_1, table_4_2, expected_delay, hourly, expected_changes, nice)}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in EXPERIMENTS:
        sys.exit(f"{__doc__}\nThe names are: {', '.join(EXPERIMENTS)}")
    warnings.simplefilter("ignore", crewlab.CrewlabWarning)
    EXPERIMENTS[sys.argv[1]]()
