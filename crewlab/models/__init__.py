"""gurobipy builders. A term is a function from the model to an expression, and a rule adds constraints.

TERMS and RULES hold the built-in functions by name. The other names are the pieces that they are made of.
docs/formulations.md describes them all.
"""

from crewlab.models.assignment import binding_role_sets
from crewlab.models.build import RULES, TERMS
from crewlab.models.connections import connection_arcs
from crewlab.models.flight import DAY, Connection, Duty, Flight, minutes, overlapping_sets, rested
from crewlab.models.model import CrewModel, shared
from crewlab.models.move_up import move_up_sources, movers
from crewlab.models.overqualification import ranked_crew
from crewlab.models.training import repetitions

__all__ = [
    "DAY",
    "RULES",
    "TERMS",
    "Connection",
    "CrewModel",
    "Duty",
    "Flight",
    "binding_role_sets",
    "connection_arcs",
    "minutes",
    "move_up_sources",
    "movers",
    "overlapping_sets",
    "ranked_crew",
    "repetitions",
    "rested",
    "shared",
]
