"""What the notebooks share: `from crewlab.notebook import ...`."""

from crewlab.notebook.helpers import begin, first_full_week
from crewlab.notebook.panel import Panel
from crewlab.views.export import save_figure, save_table
from crewlab.views.static import static_gantt
from crewlab.views.style import PALETTE

__all__ = ["PALETTE", "Panel", "begin", "first_full_week", "save_figure", "save_table", "static_gantt"]
