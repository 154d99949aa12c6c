"""2.5 as printed."""

from itertools import combinations

from crewlab.models.model import CrewModel


def pairwise_overlap(m: CrewModel) -> None:
    """X_if + X_ig <= 1 for every pair of overlapping flights."""
    duties = {pilot: m.duties.get(pilot, []) + m.ahead.get(pilot, []) for pilot in m.roster.qualification}
    m.expect(sum(len(own) ** 2 / 2 for own in duties.values()), "pairs of flights", "use form=fast")
    for pilot, own in duties.items():
        for (f, x), (g, y) in combinations(own, 2):
            if f.overlaps(g):
                m.row("overlap", (pilot, *f.key, *g.key), x + y, "<", 1)
