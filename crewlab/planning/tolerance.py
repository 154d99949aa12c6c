"""(3.4) How far a repair may let the schedule's own terms fall."""

from dataclasses import dataclass

import pandas as pd

from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.terms import score
from crewlab.errors import number
from crewlab.models import disruption
from crewlab.models.build import TERMS
from crewlab.models.model import CrewModel
from crewlab.options import REPAIR_TERMS, Formulation
from crewlab.planning.disrupted import Disrupted
from crewlab.planning.window import assignments_in


@dataclass(frozen=True)
class Tolerance:
    """Only the built-in terms count, even if the user has replaced one, since O* comes from the checker."""

    allowed: float  # l
    was: pd.Series  # the terms of the original schedule
    departed: pd.Series  # the part of the terms that the repair cannot change
    formulation: Formulation

    @classmethod
    def of(cls, allowed: float, disrupted: Disrupted, formulation: Formulation) -> "Tolerance":
        plan = disrupted.plan
        departed = Crewing(checker.Facts(plan.squadron), assignments_in(disrupted.departed), past=plan.past)
        was, settled = (
            score(c, c.repair_windows(plan.span, plan.opens), formulation.settings).sum()
            for c in (disrupted.old, departed)
        )
        return cls(number("tolerance", allowed, most=1e12), was, settled, formulation)

    def add_to(self, m: CrewModel) -> None:
        names = [name for name, weight in m.weights.items() if weight and name in TERMS and name not in REPAIR_TERMS]
        quality = {name: TERMS[name](m) if name in self.formulation.terms else m.terms[name] for name in names}
        disruption.tolerance(m, quality, self._weigh(self.was) - self.allowed - self._weigh(self.departed))

    def obstacles(self, now: pd.Series) -> list[str]:
        """If the repaired schedule's terms do not meet the tolerance, say which of them fall short."""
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
