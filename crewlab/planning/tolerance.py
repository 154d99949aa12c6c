"""(3.4) How far a repair may let the schedule's own terms fall."""

from dataclasses import dataclass

import pandas as pd

from crewlab.models import disruption
from crewlab.models.build import TERMS
from crewlab.models.model import CrewModel
from crewlab.options import REPAIR_TERMS, Formulation


@dataclass(frozen=True)
class Tolerance:
    """It measures the built-in terms, even one that the user has replaced, since only those can be counted for O*."""

    allowed: float  # l
    was: pd.Series  # the terms of the original schedule
    departed: pd.Series  # the part of the terms that the repair cannot change
    formulation: Formulation

    def add_to(self, m: CrewModel) -> None:
        names = [name for name, weight in m.weights.items() if weight and name in TERMS and name not in REPAIR_TERMS]
        quality = {name: TERMS[name](m) if name in self.formulation.terms else m.terms[name] for name in names}
        disruption.tolerance(m, quality, self._weigh(self.was) - self.allowed - self._weigh(self.departed))

    def obstacles(self, now: pd.Series) -> list[str]:
        """What stands in its way, if the repaired schedule's terms do not meet it."""
        weights = {name: weight for name, weight in self.formulation.weights.items() if name in self.was}
        lost, unit = self._weigh(self.was) - self._weigh(now), min(1, max(map(abs, weights.values()), default=1))
        if lost <= self.allowed + 1e-4 * unit:
            return []
        worse = [name for name, weight in weights.items() if weight * (now[name] - self.was[name]) < -1e-9 * unit]
        losses = "; ".join(f"{name} goes from {self.was[name]:.4g} to {now[name]:.4g}" for name in worse)
        return [
            f"The tolerance of {self.allowed:g} is not met. With as many seats filled as possible, the nearest "
            f"repair found loses {lost:.4g}: {losses}."
        ]

    def _weigh(self, terms: pd.Series) -> float:
        return self.formulation.weigh(terms.to_dict(), skip=REPAIR_TERMS)
