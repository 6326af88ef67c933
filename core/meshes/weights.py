"""The weights of vertices in groups. Each vertex is in few of many groups, so they are not held as arrays."""

from __future__ import annotations

from collections.abc import Sequence

from .polygons import Origins

# One vertex's weight in each group that it belongs to. These are shared, and never changed in place.
Weights = dict[int, float]


def blended(a: Weights, b: Weights, share: float) -> Weights:
    return {group: (1 - share) * a.get(group, 0.0) + share * b.get(group, 0.0) for group in a | b}


def carried(weights: Sequence[Weights], origins: Origins) -> list[Weights]:
    """Those of the old vertices, for the new ones."""
    result = [weights[row] for row in origins.rows.tolist()]
    for at, other, share in zip(
        origins.blended.tolist(), origins.others.tolist(), origins.shares.tolist(), strict=True
    ):
        result[at] = blended(result[at], weights[other], share)
    return result


def swapped(weights: Weights, partners: dict[int, int]) -> Weights:
    return {partners.get(group, group): weight for group, weight in weights.items()}
