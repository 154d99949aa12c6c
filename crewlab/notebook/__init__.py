"""What the notebooks share: `from crewlab.notebook import ...`."""

from crewlab.experiments import published
from crewlab.experiments.nice_weeks import SLIP_HOURS, random_weeks
from crewlab.notebook.helpers import begin, first_full_week, show_source
from crewlab.notebook.panel import Panel
from crewlab.planning.steering import steer
from crewlab.views.export import save_figure, save_table
from crewlab.views.static_gantt import static_gantt
from crewlab.views.style import PALETTE

__all__ = [
    "PALETTE",
    "SLIP_HOURS",
    "Panel",
    "begin",
    "first_full_week",
    "published",
    "random_weeks",
    "save_figure",
    "save_table",
    "show_source",
    "static_gantt",
    "steer",
]
