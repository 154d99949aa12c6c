"""Import the public squadron that Kenworthy, Nayak, Chin and Balakrishnan published with NICE (AAAI 2022)."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, Problem, number, unknown
from crewlab.io.cells import as_flag, as_number
from crewlab.io.grids import csv_grid, read_bytes
from crewlab.io.schema import Column
from crewlab.io.times import parse_moment

DATASET = "pilotRLEnv/data/Minimized Dataset - All Months"
# The files do not say who instructs. This role is the first seat of an ordinary local, and the ladder's upper half.
INSTRUCTOR_ROLE = "r18"


def import_nice(source: str | Path, *, drop_bad_rows: bool = False, extra_seats: int = 0) -> Squadron:
    """Convert the public squadron that was published with the NICE paper.

    Args:
        source: A clone of nsidn98/NICE, or its dataset folder.
        drop_bad_rows: Leave out the rows that cannot be right, instead of raising an error.
        extra_seats: How many riders every flight may take.

    Returns:
        A Squadron, whose `warnings` list all that was skipped.

    Example:
        >>> squadron = crewlab.import_nice("../NICE", drop_bad_rows=True)  # doctest: +SKIP
    """
    extra_seats = int(number("extra_seats", extra_seats, most=100, whole=True))
    folder = Path(source)
    job = _Import(folder / DATASET if (folder / DATASET).is_dir() else folder, extra_seats)
    for file, columns, convert in (
        ("training_requirements.csv", ("Qual",), job.level),
        ("Pilot Letter of X.csv", ("Name", "QUAL"), job.pilot),
        ("LocalMissions.csv", ("Type", "Crew Type", "Premission", "Postmission", "A", "B"), job.flight),
        ("Sims.csv", ("Type", "Date"), job.sim),
        ("Leave TDY.csv", ("Name", "First", "Last"), job.leave),
    ):
        job.read(file, columns, convert)
    if job.bad and not drop_bad_rows:
        advice = "Correct the source, or leave such rows out with --drop-bad-rows."
        raise InputError("\n  ".join(job.bad) + f"\n{advice}")
    roles = [{"role": role, "qualification": name} for role, names in job.roles.items() for name in names]
    squadron = Squadron(roles=pd.DataFrame(roles), **{name: pd.DataFrame(rows) for name, rows in job.rows.items()})
    notes = [f"dropped {problem}" for problem in job.bad] + [f"skipped {problem}" for problem in job.skipped]
    unused = (name for name in job.trains if name not in set(squadron.training.requirement))
    notes += [f"skipped the requirement {name!r}, which no pilot needs" for name in unused]
    notes.append(f"the source marks nobody as senior; taken to be those who may fill {INSTRUCTOR_ROLE}")
    squadron.warnings[:0] = notes
    return squadron


class _Import:
    """Collects the rows of our tables. A method that converts a row returns a reason if it skips that row."""

    def __init__(self, folder: Path, extra_seats: int) -> None:
        self.folder, self.extra_seats = folder, extra_seats
        path = folder / "eventInfo.json"
        raw = read_bytes(path)
        try:
            info = json.loads(raw)
            self.roles = {role: list(names) for role, names in info["requirements"].items()}
            self.trains = {name: list(keys) for name, keys in info["event_tr_mapping"].items()}
            self.seats = dict(info["flights"]) | {name: sim["crew"] for name, sim in info["sims"].items()}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(Problem(f"is not the NICE event file ({error!r})", str(path))) from None
        tables = ("qualifications", "pilots", "training", "flights", "unavailability")
        self.rows: dict[str, list[dict[str, Any]]] = {name: [] for name in tables}
        self.needs: dict[str, dict[str, float]] = {}
        self.bad: list[str] = []
        self.skipped: list[str] = []

    def read(self, file: str, columns: tuple[str, ...], convert: Any) -> None:
        grid = csv_grid(self.folder / file, len)
        header = [cell.strip() for cell in grid.rows[0][1]] if grid.rows else []
        if missing := [name for name in columns if name not in header]:
            raise InputError(Problem(f"the column {missing[0]!r} is missing", grid.source, 1))
        rows = dict(grid.rows[1:])
        for line in range(grid.rows[0][0] + 1, grid.rows[-1][0] + 1):
            cells = [cell.strip() for cell in rows.get(line, [])] + [""] * len(header)
            try:
                skipped = convert(dict(zip(header, cells, strict=False)), line) if line in rows else "an empty row"
            except ValueError as error:
                self.bad.append(f"{grid.source}, line {line}: {error}")
            else:
                self.skipped += [f"{grid.source}, line {line}: {skipped}"] if skipped else []

    def level(self, row: dict[str, str], line: int) -> None:
        name = row.pop("Qual")
        self.needs[name] = {key: _cell(row, key, lambda text: as_number(text, Column("", "count"))) for key in row}
        senior = name in self.roles.get(INSTRUCTOR_ROLE, ())
        self.rows["qualifications"].append({"qualification": name, "rank": len(self.needs), "senior": senior})

    def pilot(self, row: dict[str, str], line: int) -> str | None:
        pilot, level = row["Name"], row["QUAL"]
        if pilot == "Totals":
            return "the Totals row"
        if level not in self.needs:
            raise ValueError(unknown("qualification", level, self.needs))
        self.rows["pilots"].append({"pilot": pilot, "qualification": level})
        self.rows["training"] += [
            {"pilot": pilot, "requirement": name, "needed": needed}
            for name, needed in self.needs[level].items()
            if needed
        ]
        return None

    def flight(self, row: dict[str, str], line: int) -> None:
        key = " ".join([row["Crew Type"], *(flag for flag in "AB" if _cell(row, flag, as_flag))])
        kind = "local" if "Local" in row["Type"] else "mission"
        self._event(
            f"F{line - 1:03}", row["Crew Type"], key, kind, row["Type"], _days(row, "Premission", "Postmission")
        )

    def sim(self, row: dict[str, str], line: int) -> None:
        self._event(f"S{line - 1:03}", row["Type"], row["Type"], "sim", "Simulator", _days(row, "Date", "Date"))

    def _event(self, name: str, crew: str, key: str, kind: str, description: str, days: dict[str, datetime]) -> None:
        if crew not in self.seats:
            raise ValueError(unknown("crew type", crew, self.seats))
        seats = self.seats[crew]
        trains = [requirement for requirement, keys in self.trains.items() if key in keys]
        self.rows["flights"].append(
            {"flight": name, **days, "seats": seats, "type": crew, "kind": kind, "trains": trains}
            | {"max_crew": len(seats) + self.extra_seats, "description": description}
        )

    def leave(self, row: dict[str, str], line: int) -> str | None:
        pilots = [pilot["pilot"] for pilot in self.rows["pilots"]]
        if row["Name"] not in pilots:
            raise ValueError(unknown("pilot", row["Name"], pilots))
        absence = {"pilot": row["Name"], **_days(row, "First", "Last"), "reason": "leave or TDY"}
        if absence in self.rows["unavailability"]:
            return "a repeated row"
        self.rows["unavailability"].append(absence)
        return None


def _cell(row: dict[str, str], column: str, parse: Any) -> Any:
    try:
        return parse(row[column])
    except ValueError as error:
        raise ValueError(f"{column} {row[column]!r} {error}") from None


def _days(row: dict[str, str], first: str, last: str) -> dict[str, datetime]:
    start, end = (_cell(row, column, lambda text: parse_moment(text, None)) for column in (first, last))
    if end.resolve(end=True) <= start.time:
        raise ValueError(f"it ends ({row[last]}, in {end.time.year}) before it starts ({row[first]})")
    return {"start": start.time, "end": end.resolve(end=True)}
