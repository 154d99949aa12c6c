"""Measure the speed and memory targets: python benchmarks/run.py [NAME ...]

Each benchmark runs in a process of its own, on HiGHS unless it says otherwise. Leave the machine idle meanwhile.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
import warnings
from datetime import timedelta
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
from measure import command, megabytes, verdict
from panel import panel
from peer import peer
from release import doubled_weeks, half_year, option_2, replay, small_repair, wing_week
from search import local_search

import crewlab
from data import BDP, SOURCE, START, WEEKS, doubled, horizon, public, times, wing

HIGHS: dict[str, Any] = {"solver": "highs", "progress": False}


def listed(values: Any, digits: int = 1) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def peak_so_far() -> None:
    print(f"         peak memory so far: {megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss):.0f} MB")


def solve_command(squadron: crewlab.Squadron, scratch: Path, *flags: object) -> tuple[float, float, dict[str, Any]]:
    data = crewlab.write_squadron(squadron, scratch / "data", overwrite=True)
    seconds, memory = command("solve", data, "--out", scratch / "out", "--solver", "highs", *flags, accept=(0, 1))
    if not crewlab.check(data, scratch / "out").violations.empty:
        raise RuntimeError("the schedule breaks rules")
    return seconds, memory, json.loads((scratch / "out/summary.json").read_text())


def whole_horizon(scratch: Path) -> None:
    bdp = ["--weight", *(f"{name}={weight}" for name, weight in BDP.items())]
    for name, flags, limit, target in (("default", [], 30, 0.001), ("BDP", bdp, 60, 0.019)):
        seconds, memory, summary = solve_command(
            public(), scratch, "--whole-horizon", "--time-limit", limit - 5, *flags
        )
        gap = (summary["bound"] - summary["objective"]) / abs(summary["objective"])
        text = f"{name}: {summary['objective']:.1f}, bound {summary['bound']:.1f}, gap {gap:.2%}, "
        text += f"{seconds:.0f} s, {memory:.0f} MB"
        verdict(f"{text}; target {target:.1%} in {limit} s, 1 GB", gap <= target and seconds <= limit and memory < 1000)


def repair(_: Path) -> None:
    seconds = []
    for week in WEEKS:
        plan = crewlab.solve(public(), start=week, weeks=1, **HIGHS).schedule
        out = {"pilot": plan.pilot.value_counts().index[:3], "start": week, "end": week + timedelta(days=7)}
        began = time.perf_counter()
        crewlab.repair(public(), plan, pd.DataFrame(out).assign(event="unavailable"), **HIGHS)
        seconds.append(time.perf_counter() - began)
    verdict(
        f"three busiest pilots out: median {median(seconds):.2f} s, worst {max(seconds):.2f} s; target 1 s",
        max(seconds) < 1,
    )


def printed(_: Path) -> None:
    """Both forms start each week from the weeks before it in one BDP schedule."""
    state = crewlab.solve(public(), weights=BDP, start=START, weeks=10, **HIGHS).schedule
    runs: dict[str, list[crewlab.Result]] = {"fast": [], "printed": []}
    for week in WEEKS:
        for form, results in runs.items():
            options = {"fixed": state[state.start < week], "lookahead_days": 0, "gap": 0, "time_limit": 120}
            results.append(
                crewlab.solve(public(), weights=BDP, settings={"form": form}, start=week, weeks=1, **options, **HIGHS)
            )
    fast, slow = (sum(result.windows.seconds[0] for result in results) for results in runs.values())
    proven = [(a, b) for a, b in zip(*runs.values(), strict=True) if b.status == "optimal"]
    same = sum(abs(a.objective - b.objective) < 1e-3 for a, b in proven)
    text = f"{slow / fast:.0f} times: fast {fast:.1f} s, printed {slow:.0f} s ({10 - len(proven)} weeks cut off)"
    verdict(
        f"{text}; same optimum in {same} of {len(proven)} proven weeks; target 30",
        slow >= 30 * fast and same == len(proven),
    )


def double(_: Path) -> None:
    options = {"weights": BDP, "weeks": 1, "lookahead_days": 0, "time_limit": 30, **HIGHS}
    data, settings = doubled(), {"buffer_hours": 119}
    results = [crewlab.solve(data, start=week, settings=settings, **options) for week in WEEKS]
    seconds = [result.windows.seconds[0] for result in results]
    text = f"each week alone: {listed(seconds)} s, median {median(seconds):.1f}"
    text += f"; open seats {listed((result.summary['open_seats'] for result in results), 0)}"
    verdict(f"{text}; target 2 s", max(seconds) <= 2 and all(result.status == "optimal" for result in results))
    slow = crewlab.solve(data, start=WEEKS[1], settings=settings | {"form": "printed"}, **options)
    print(f"         second week, limit 30 s: fast {results[1].headline()}; printed {slow.headline()}")


def seat_cover(_: Path) -> None:
    result = crewlab.solve(public(), weights=BDP | {"seat_cover": 1}, start=START, weeks=10, **HIGHS)
    seconds = result.windows.seconds.median()
    verdict(f"{result.status}, median {seconds:.2f} s a week; target 1 s", result.status == "optimal" and seconds <= 1)


def move_up(_: Path) -> None:
    options = {"weights": BDP | {"move_up": 0.1}, "start": START, "gap": 0.01, "time_limit": 10, **HIGHS}
    weeks = crewlab.solve(public(), weeks=10, **options).windows
    gaps = 100 * (weeks.bound - weeks.objective) / weeks.objective.abs()
    verdict(f"gaps at 10 s: {listed(gaps)}%, median {gaps.median():.1f}%; target 1%", gaps.median() <= 1)
    peak_so_far()
    slow = crewlab.solve(public(), weeks=1, settings={"form": "printed"}, **options)
    fast = f"{weeks.objective[0]:.1f} with bound {weeks.bound[0]:.1f} ({weeks.variables[0]:,} variables)"
    print(f"         first week: fast {fast}; printed ({slow.windows.variables[0]:,} variables) {slow.headline()}")


def option_1(_: Path) -> None:
    plan, simulate = crewlab.solve(public(), start=START, weeks=10, **HIGHS).schedule, crewlab.simulate
    began = time.perf_counter()
    simulate(public(), plan, replications=1000)
    seconds = time.perf_counter() - began
    verdict(f"1,000 replications of ten weeks in {seconds:.2f} s; target 5 s", seconds <= 5)


def scenario_table(_: Path) -> None:
    """Option 1 on a DataFrame, beside its own draws. Each time is the least CPU time of five runs."""
    data, plan = public(), crewlab.solve(public(), start=START, weeks=10, **HIGHS).schedule

    def cpu_seconds(**options: Any) -> float:
        return min(timeit.repeat(lambda: crewlab.simulate(data, plan, **options), timer=time.process_time, number=1))

    def megabytes_allocated(table: pd.DataFrame) -> float:
        tracemalloc.start()
        crewlab.simulate(data, plan, scenarios=table)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6

    own = cpu_seconds(replications=1000)
    drawn = [crewlab.draw_scenarios(data, start=START, weeks=10, replications=n) for n in (500, 1000, 2000)]
    distinct = [table.assign(hours=table.hours + table.index / len(table)) for table in drawn]
    for name, tables in (("as drawn", drawn), ("hours that all differ", distinct)):
        seconds, memory = [cpu_seconds(scenarios=table) for table in tables], list(map(megabytes_allocated, tables))
        text = f"{name}: {len(tables[1]):,} rows in {seconds[1]:.2f} s, own draws {own:.2f} s"
        verdict(f"{text}, {seconds[1] / own:.1f} times; target 3", seconds[1] <= 3 * own)
        text = f"500, 1,000 and 2,000 scenarios: {listed(seconds, 2)} s, {listed(memory, 0)} MB allocated"
        verdict(f"{text}; target linear", max(seconds[2] / seconds[0], memory[2] / memory[0]) <= 4.8)


def scenario_file(scratch: Path) -> None:
    """1,000 scenarios of the half-year are written as CSV, and give what the draws give."""
    data, table = crewlab.write_squadron(public(), scratch / "data"), scratch / "scenarios.csv"
    plan = crewlab.solve(data, **HIGHS).write(scratch / "plan")
    writing = command("scenarios", data, "--out", table)
    meeting = command("simulate", data, plan, "--scenarios", table, "--out", scratch / "met")
    drawn = crewlab.simulate(data, plan).write(scratch / "drawn")
    text = f"{len(pd.read_csv(table)):,} rows, {table.stat().st_size / 1e6:.0f} MB: "
    text += "written in {:.1f} s, {:.0f} MB; met in {:.1f} s, {:.0f} MB".format(*writing, *meeting)
    same = (scratch / "met/replications.csv").read_text() == (drawn / "replications.csv").read_text()
    verdict(f"{text}; target the same numbers as the draws", same)


def figures(scratch: Path) -> None:
    seconds, memory = command("figures", "--out", scratch)
    verdict(
        f"on the sample, solver auto: {seconds:.0f} s, {memory:.0f} MB; target 240 s, 1 GB",
        seconds <= 240 and memory <= 1000,
    )


def sweep(_: Path) -> None:
    seconds = []
    for workers in (1, 2):
        began = time.perf_counter()
        grid = {"overqualification": [1, 2, 4], "training": 1}
        crewlab.sweep(public(), weights=grid, seeds=range(8), start=START, weeks=10, workers=workers, **HIGHS)
        seconds.append(time.perf_counter() - began)
    ratio = seconds[0] / seconds[1]
    verdict(f"24 cells: {listed(seconds)} s with one and two workers, {ratio:.2f} times; target 1.7", ratio >= 1.7)


def reading(scratch: Path) -> None:
    plan, found = crewlab.solve(public(), **HIGHS).schedule[["flight", "role", "pilot"]], {}
    for count in (1, 10):
        data = crewlab.write_squadron(times(count), scratch / str(count))
        copies = (plan.assign(flight=plan.flight + f".{k}", pilot=plan.pilot + f".{k}") for k in range(count))
        pd.concat(copies).to_csv(schedule := data / "schedule.csv", index=False)
        found[count] = []
        for work in (lambda data=data: crewlab.read_squadron(data), lambda d=data, s=schedule: crewlab.check(d, s)):
            seconds = []
            for _ in range(3):
                began = time.perf_counter()
                work()
                seconds.append(time.perf_counter() - began)
            tracemalloc.start()
            work()
            found[count].append((min(seconds), tracemalloc.get_traced_memory()[1] / 1e6))
            tracemalloc.stop()
    for name, (t1, m1), (t10, m10) in zip(("the data", "the data and a schedule"), *found.values(), strict=True):
        text = f"{name}: {t1:.2f} to {t10:.2f} s ({t10 / t1:.1f} times), "
        text += f"{m1:.1f} to {m10:.1f} MB allocated ({m10 / m1:.1f} times)"
        verdict(f"{text}; target 12", max(t10 / t1, m10 / m1) <= 12)


def many_rows(scratch: Path) -> None:
    seconds = []
    for count in (20_000, 200_000):
        starts = START + pd.to_timedelta(range(count), "min") * 7
        flights = pd.DataFrame({"flight": range(count), "start": starts, "end": starts + timedelta(hours=4)})
        data = crewlab.write_squadron(crewlab.sample(), scratch / str(count))
        flights.assign(seats="Instructor|Copilot", kind="sim").to_csv(data / "flights.csv", index=False)
        began = time.perf_counter()
        crewlab.read_squadron(data)
        seconds.append(time.perf_counter() - began)
    ratio = seconds[1] / seconds[0]
    verdict(f"20,000 and 200,000 flights: {listed(seconds)} s, {ratio:.1f} times; target 12", ratio <= 12)


def scale(scratch: Path) -> None:
    cases = {f"{count} pooled": wing(count) for count in (1, 3, 10)} | {"generated": crewlab.generate(870, 1)}
    for name, squadron in cases.items():
        seconds, memory, summary = solve_command(squadron, scratch, "--gap", 0.01)
        gap = (summary["bound"] - summary["objective"]) / abs(summary["objective"])
        size = f"{len(squadron.pilots)} pilots, {len(squadron.flights)} flights, "
        size += f"{summary['windows'][0]['variables']:,} variables"
        met = seconds <= 60 and memory <= 4000 and gap <= 0.01 and not summary["open_seats"]
        verdict(f"{name} ({size}): {seconds:.1f} s, {memory:.0f} MB, gap {gap:.2%}; target 60 s, 4 GB, 1%", met)


def long_horizon(scratch: Path) -> None:
    (t1, m1, _), (t10, m10, summary) = (solve_command(horizon(count), scratch) for count in (1, 10))
    text = f"{t1:.1f} s, {m1:.0f} MB; ten times as long {t10:.0f} s, {m10:.0f} MB, open seats {summary['open_seats']}"
    verdict(f"{text}: {t10 / t1:.1f} times; target linear", t10 <= 12 * t1)


ALL = (
    half_year,
    small_repair,
    option_2,
    replay,
    wing_week,
    whole_horizon,
    peer,
    repair,
    printed,
    double,
    doubled_weeks,
    seat_cover,
    move_up,
    local_search,
    option_1,
    scenario_table,
    scenario_file,
    figures,
    panel,
    sweep,
    reading,
    many_rows,
    scale,
    long_horizon,
)

if __name__ == "__main__":
    benchmarks = {function.__name__: function for function in ALL}
    names = sys.argv[1:] or list(benchmarks)
    if not SOURCE.is_dir() or not set(names) <= set(benchmarks):
        sys.exit(f"Set CREWLAB_PUBLIC to the public squadron's folder, and choose from: {' '.join(benchmarks)}")
    if len(names) > 1:
        sys.exit(max(subprocess.call([sys.executable, __file__, name]) for name in names))
    print(names[0], flush=True)
    warnings.simplefilter("ignore", crewlab.CrewlabWarning)
    with tempfile.TemporaryDirectory() as folder:
        benchmarks[names[0]](Path(folder))
    peak_so_far()
