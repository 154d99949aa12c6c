"""Several repairs side by side (§3.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import pandas as pd

from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.io.html import table_html
from crewlab.io.output import check_target, staged, write_csv
from crewlab.io.reader import TableSource
from crewlab.options import Weights
from crewlab.planning.repair import repair
from crewlab.planning.result import REPAIR_FILES, Result, keep_edited, write_files
from crewlab.plans.folder import PlanSource
from crewlab.progress import progress_bar

# After the default repair, which has the fewest changes. No weight is 0, so no optimum is dominated.
WEIGHTINGS: tuple[Weights, ...] = (
    {"changes": 100, "overqualification": 1, "training": 0.001},
    {"changes": 1, "overqualification": 1, "training": 1},
    {"changes": 0.1, "overqualification": 1, "training": 0.001},
    {"changes": 0.4, "overqualification": 0.01, "training": 1},
    {"changes": 0.1, "overqualification": 1, "training": 1},
)
AXES = ["changes", "overqualification", "training"]


@dataclass(frozen=True, repr=False)
class Alternatives(Sequence[Result]):
    """A sequence of repairs, fewest changes first."""

    results: tuple[Result, ...]

    @overload
    def __getitem__(self, i: int) -> Result: ...
    @overload
    def __getitem__(self, i: slice) -> Sequence[Result]: ...
    def __getitem__(self, i: int | slice) -> Result | Sequence[Result]:
        return self.results[i]

    def __len__(self) -> int:
        return len(self.results)

    @property
    def table(self) -> pd.DataFrame:
        rows = [
            {"option": k, "changes": r.summary["changes"], "change_cost": abs(r.terms["changes"])}
            | r.terms[["overqualification", "training", "training_count"]].to_dict()
            | {"open_seats": r.summary["open_seats"]}
            | {f"weight_{name}": weight for name, weight in r.summary["options"]["weights"].items()}
            for k, r in enumerate(self.results)
        ]
        return pd.DataFrame(rows).set_index("option")

    def write(self, folder: str | Path) -> Path:
        """Write options.csv, and each repair into option_0, option_1 and so on."""
        folder = Path(folder)
        earlier = {file.parent.name for file in folder.glob("option_*/summary.json")}
        places = sorted(earlier | {f"option_{k}" for k in range(len(self))})
        names = [f"{place}/{name}" for place in places for name in REPAIR_FILES]
        check_target(folder, [*names, "options.csv"], self[0].inputs)
        with staged(folder, stale=names) as scratch:
            write_csv(self.table.reset_index(), scratch / "options.csv")
            for k, result in enumerate(self):
                (scratch / f"option_{k}").mkdir()
                write_files(result, scratch / f"option_{k}")
            for place in places:
                keep_edited(folder / place, REPAIR_FILES)
        return folder

    def __repr__(self) -> str:
        return "\n".join([*self.results[0].notes, self.table.to_string()])

    def _repr_html_(self) -> str:
        return table_html(self.table.reset_index())


def repair_options(
    squadron: SquadronSource,
    schedule: PlanSource,
    disruptions: TableSource | None = None,
    *,
    weightings: Iterable[Weights | None] = (None, *WEIGHTINGS),
    progress: bool = True,
    **options: Any,
) -> Alternatives:
    """Offer several repairs to choose from.

    It repairs under several weightings. A repair is kept unless another is at least as good in changes,
    overqualification and training all at once.

    Args:
        squadron: A Squadron, or its path.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        disruptions: A table of events.
        weightings: The weights of each repair to try. None stands for the default repair.
        progress: Whether to show a bar during long work.
        **options: Any other argument of `repair`.

    Returns:
        A sequence of Results, fewest changes first, with a `table` that compares them and a method `write`.

    Example:
        >>> plan = crewlab.solve(crewlab.sample(), weeks=1)
        >>> events = pd.DataFrame({"event": ["exclude"], "pilot": [plan.schedule.pilot[0]], "flight": ["S001"]})
        >>> crewlab.repair_options(crewlab.sample(), plan, events).table.changes.is_monotonic_increasing
        True
    """
    squadron, weightings = as_squadron(squadron), list(weightings)
    kept: list[Result] = []

    def as_good(a: Result, b: Result) -> bool:
        return (b.status == "no_solution") or (
            a.status != "no_solution" and (a.terms[AXES] >= b.terms[AXES] - 1e-9).all()
        )

    with progress_bar(len(weightings), "repairs", progress) as advance:
        for weights in weightings:
            new = repair(squadron, schedule, disruptions, weights=weights, progress=False, **options)
            if not any(as_good(other, new) for other in kept):
                kept = [other for other in kept if not as_good(new, other)] + [new]
            advance()
    return Alternatives(tuple(sorted(kept, key=lambda result: -result.terms["changes"])))
