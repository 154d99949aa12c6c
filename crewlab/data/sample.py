"""The notebooks and the sample squadron that come with crewlab."""

from pathlib import Path

from crewlab.data.squadron import Squadron, read_squadron

SAMPLE = "data/sample"


def bundled() -> Path:
    """The folder that holds notebooks/ and data/sample: inside an installed package, or else the checkout."""
    package = Path(__file__).parents[1]
    return package / "bundled" if (package / "bundled").is_dir() else package.parent


def sample() -> Squadron:
    """The generated sample squadron.

    Returns:
        A Squadron of 30 pilots and ten weeks.

    Example:
        >>> len(crewlab.sample().pilots)
        30
    """
    return read_squadron(bundled() / SAMPLE)
