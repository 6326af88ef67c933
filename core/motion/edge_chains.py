"""Putting loose edges in order."""

from __future__ import annotations

import numpy as np

from ..array_types import Indices
from ..checks import GeometryError


def edge_chains(edges: Indices) -> list[tuple[Indices, bool]]:
    """(n, 2) edges as chains of vertex indices, each with whether it closes.

    An open chain starts at its lower-numbered end. A closed one starts at its lowest
    vertex and leaves towards the lower neighbour. Chains are sorted by their start.
    """
    neighbours: dict[int, list[int]] = {}
    for a, b in np.unique(np.sort(edges, axis=1), axis=0).tolist():
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    for vertex, others in neighbours.items():
        if len(others) > 2:
            raise GeometryError(f"its edges branch at vertex {vertex}; a path must be one chain of edges")
    chains = []
    seen: set[int] = set()
    for start in sorted(neighbours, key=lambda vertex: (len(neighbours[vertex]), vertex)):
        chain, ahead = [], [start]
        while ahead and ahead[0] not in seen:
            chain.append(ahead[0])
            seen.add(ahead[0])
            ahead = sorted(other for other in neighbours[ahead[0]] if other not in seen)
        if chain:
            chains.append((np.array(chain), len(neighbours[start]) == 2))
    return sorted(chains, key=lambda found: found[0][0])
