"""Gantt charts, saved figures and tables, notebook displays and widget panels."""
