"""Labels for the points of a curve."""

from collections.abc import Iterable
from math import dist
from typing import Any

_NEAR = 0.04  # as a share of the axes' size


def label_points(ax: Any, points: Iterable[tuple[float, float, str]], above: bool = False, **style: Any) -> None:
    """Write each text beside its x and y. Neighbours share one label, so call this once everything is drawn."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()

    def on_axes(place: tuple[float, float]) -> tuple[float, float]:
        return place[0] / (right - left), place[1] / (top - bottom)

    labels: dict[tuple[float, float], list[str]] = {}
    for x, y, text in points:
        near = [place for place in labels if dist(on_axes(place), on_axes((x, y))) < _NEAR]
        labels.setdefault(near[0] if near else (x, y), []).append(text)
    offset = (5, 5) if above else (5, -11)
    for place, texts in labels.items():
        ax.annotate(", ".join(texts), place, offset, textcoords="offset points", parse_math=False, **style)
