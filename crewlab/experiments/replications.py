"""The replications of a simulation, under Option 1 and under Option 2."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.propagation import Draws, Propagated, propagate, slack_metrics
from crewlab.errors import InputError
from crewlab.experiments.jobs import Job, Runner, run_numbered
from crewlab.experiments.reassigning import reassign, repair_metrics
from crewlab.experiments.scenarios import scenario, surprises
from crewlab.options import Formulation, Solving
from crewlab.plans.loaded import LoadedPlan
from crewlab.progress import progress_bar

_SPREAD_FROM = 60  # weeks to repair, over all replications, from which it pays to start workers
DEGREE_COLUMNS = ["replication", "degree", "flights", "hours"]


class Mishaps(NamedTuple):
    """What is drawn besides the delays."""

    absence_rate: float
    popups_per_week: float


class Drawn(NamedTuple):
    """The minutes by which each flight overruns, and by which it slips."""

    overruns: Draws
    slips: Draws


def _delays_drawn(state: LoadedPlan, draws: Drawn, formulation: Formulation) -> pd.DataFrame:
    columns = {"npd_hours": draws.overruns} | (
        {"slipped_hours": draws.slips} if formulation.settings.slip_fraction else {}
    )
    hours = {name: sum(drawn[f].astype(float) for f in state.ahead) / 60 for name, drawn in columns.items()}
    return pd.DataFrame(hours).rename_axis("replication")


def let_delay_propagate(
    state: LoadedPlan, draws: Drawn, across_weeks: bool, formulation: Formulation
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Option 1: the runs, and the delay by degree."""
    c, weeks, runs = Crewing.of(state), state.weeks(), _delays_drawn(state, draws, formulation)
    late = propagate(c, draws.overruns, None if across_weeks else weeks, draws.slips)
    runs["pd_hours"] = sum(late.minutes[flight].astype(float) for flight in c.flights) / 60
    runs["total_delay_hours"] = runs.sum(axis=1)
    runs["late_departures"] = sum(late.minutes[flight] > 0 for flight in c.flights)
    runs["max_degree"] = np.max(list(late.degree.values()), axis=0)
    return runs.assign(**slack_metrics(c, weeks, formulation.settings)), _by_degree(late, len(runs))


def _by_degree(late: Propagated, count: int) -> pd.DataFrame:
    """Every replication has a row for every degree that occurs, so that means count the zeros."""
    degrees, minutes = np.array(list(late.degree.values())), np.array(list(late.minutes.values()))
    parts = []
    for degree in range(1, max(1, degrees.max()) + 1):
        has_it = degrees == degree
        columns = (range(count), degree, has_it.sum(axis=0), (minutes * has_it).sum(axis=0) / 60)
        parts.append(pd.DataFrame(dict(zip(DEGREE_COLUMNS, columns, strict=True))))
    return pd.concat(parts, ignore_index=True)


def repair_each(
    state: LoadedPlan,
    draws: Drawn,
    mishaps: Mishaps,
    seed: int,
    formulation: Formulation,
    solving: Solving,
    runner: Runner,
) -> pd.DataFrame:
    """Option 2: the runs."""
    runs = _delays_drawn(state, draws, formulation)
    job = Job(
        _repair_one,
        {
            "state": state,
            "draws": draws,
            "mishaps": mishaps,
            "seed": seed,
            "formulation": formulation,
            "solving": solving,
        },
    )
    stays_here = formulation.terms or formulation.rules or solving.callback or solving.env or solving.log
    is_long = len(runs) > 1 and len(runs) * len(state.weeks()) >= _SPREAD_FROM
    if runner.dask or (runner.workers or 0) > 1 or (runner.workers is None and is_long and not stays_here):
        if solving.env:
            raise InputError("a Gurobi environment cannot be sent to workers; leave out env, or pass workers=1")
        rows = run_numbered(job, len(runs), runner, "replications")
    else:
        rows = []
        with progress_bar(len(runs), "replications", runner.progress) as advance:
            for k in range(len(runs)):
                rows.append(_repair_one(k, **job.arguments))
                advance()
    return runs.join(pd.DataFrame(rows))


def _repair_one(
    k: int, state: LoadedPlan, draws: Drawn, mishaps: Mishaps, seed: int, formulation: Formulation, solving: Solving
) -> dict[str, float]:
    old = Crewing.of(state)
    events = surprises(old.facts, state.weeks(), *mishaps, seed, k)
    events = [event for event in events if not state.now or event["start"] >= state.now]
    overruns, slips = ({flight: int(drawn[flight][k]) for flight in old.flights} for drawn in draws)
    disrupted = scenario(old, overruns, events, slips=slips)
    return repair_metrics(old, reassign(old, disrupted, state.span, formulation, solving), formulation)
