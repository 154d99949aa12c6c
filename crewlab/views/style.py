"""One look for every chart. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from typing import NamedTuple

BLUE, ORANGE, GREEN, RED, SKY, PINK, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#C8C8C8"
PALETTE = [BLUE, ORANGE, GREEN, PINK, SKY, RED]


class Look(NamedTuple):
    colour: str
    pattern: str = ""  # a hatch that plotly and matplotlib both know
    ink: str = "black"


LOOKS = {
    "Leave": Look(GREY),
    "Mission": Look(BLUE, ink="white"),
    "Local": Look(SKY),
    "Simulator": Look(ORANGE),
    "Removed": Look(RED, "x"),
    "Added": Look(GREEN, "/"),
    "Open seat": Look(PINK, "."),
}


def use_style() -> None:
    """Set seaborn's theme for the figures that follow."""
    import seaborn as sns

    rc = {
        "figure.figsize": (7.5, 4.2),
        "figure.constrained_layout.use": True,
        "savefig.dpi": 150,
        "grid.color": "#e6e6e6",
    }
    sns.set_theme(style="whitegrid", palette=PALETTE, font_scale=0.95, rc=rc)
