"""The `crewlab` command."""

from crewlab.cli.commands import main

__all__ = ["main"]
