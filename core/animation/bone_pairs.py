"""A skeleton's plane of symmetry, and which bone is the image of which.

Joints and hierarchy decide. Importers invent the tails, so those only break ties, and names come last.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..array_types import Floats, Indices, Points
from ..lines import canonical
from ..planes import Plane
from ..transforms import map_points, reflection
from ..vectors import dot, extent, length, normalised
from .side_names import other_side

# How far a joint may be from its partner's image, as a share of the skeleton's size.
_NEAR, _EXACT = 0.03, 1e-3
_TAIL_WEIGHT, _NAME_WEIGHT = 0.05, 1e-3
_MOST_VOTES, _PLANES_TRIED = 1500, 6


@dataclass
class Pairing:
    """Each bone's partner: itself in the middle, and -1 for none. `asymmetry` is the furthest that a joint is off."""

    plane: Plane
    partners: Indices
    asymmetry: float

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(bone, other) for bone, other in enumerate(self.partners.tolist()) if other > bone]


class Skeleton:
    """(n, 3) rest heads and tails, and each bone's parent or -1."""

    def __init__(self, heads: Points, tails: Points, parents: Indices, names: Sequence[str]) -> None:
        self.heads, self.tails, self.parents = heads, tails, parents
        self.size = extent(np.vstack([heads, tails]))
        self._children: dict[int, list[int]] = {}
        for bone, parent in enumerate(parents.tolist()):
            self._children.setdefault(parent, []).append(bone)
        order = list(self._children.get(-1, ()))
        self._depths, self._counts, sums = np.zeros(len(heads), int), np.ones(len(heads)), heads.copy()
        for bone in order:
            order += self._children.get(bone, ())
            self._depths[self._children.get(bone, [])] = self._depths[bone] + 1
        for bone in reversed(order):
            if parents[bone] >= 0:
                self._counts[parents[bone]] += self._counts[bone]
                sums[parents[bone]] += sums[bone]
        # The middle of all that hangs on a bone tells apart those that start at one joint.
        self._middles = sums / self._counts[:, None]
        rows = {name: row for row, name in enumerate(names)}
        self._namesakes = np.array([rows.get(other_side(name, rows), -1) for name in names])

    def pairing(self, preferred: Plane | None = None) -> Pairing | None:
        """None if there is no plane of symmetry. Of equally good planes it takes `preferred`, and then X."""
        axes = [Plane(point, normal) for point in ((0, 0, 0), self.heads.mean(axis=0)) for normal in np.eye(3)]
        planes = [*[preferred] * (preferred is not None), *axes[:3], *self._voted_planes()]
        tried = [self._paired_in(plane) for plane in planes if plane]
        good = [each for each in tried if each.pairs and (each.partners >= 0).mean() >= 0.6]
        if good:
            most = max(map(_merit, good))
            return self._refined([each for each in good if _merit(each) == most])
        joints = np.vstack([self.heads, self.tails])
        flat = Plane(joints[0], np.linalg.svd(joints - joints[0])[2][2]) if len(joints) < 2000 else axes[0]
        for plane in filter(None, (preferred, *axes, flat)):
            if np.abs(plane.distance(joints)).max() <= _EXACT * self.size:
                return Pairing(plane, np.arange(len(self.heads)), 2 * float(np.abs(plane.distance(self.heads)).max()))
        return None

    def _voted_planes(self) -> list[Plane]:
        """Bones that have the same place in the hierarchy each vote for the plane between them."""
        kinds = self._depths * (len(self.heads) + 1) + self._counts
        a, b = np.nonzero(np.triu(kinds[:, None] == kinds, 1))
        ends = np.vstack([np.stack([each[a], each[b]], axis=1) for each in (self._middles, self.tails)])
        ends = ends[length(ends[:, 0] - ends[:, 1]) > _EXACT * self.size]
        ends = ends[np.random.default_rng(0).permutation(len(ends))[:_MOST_VOTES]]
        spans, middles = ends[:, 0] - ends[:, 1], ends.mean(axis=1)
        normals = normalised(spans)
        heights = np.abs(normals @ middles.T - dot(normals, middles)[:, None])
        agree = (np.abs(normals @ normals.T) > 0.995) & (heights < _NEAR * self.size)
        weights = length(spans)
        planes: list[Plane] = []
        while weights.any() and len(planes) < _PLANES_TRIED:
            voters = agree[np.argmax(agree @ weights + 1e-3 * weights)] & (weights > 0)
            widest = np.argmax(voters * weights)
            planes.append(Plane(middles[widest], canonical(normals[widest])))
            weights = weights * ~voters
        return planes

    def _paired_in(self, plane: Plane) -> Pairing:
        heads, tails, middles = (
            map_points(reflection(plane), each) for each in (self.heads, self.tails, self._middles)
        )
        partners = np.full(len(heads), -1)

        def match(ours: Indices, theirs: Indices, drift: Floats, allowed: Floats) -> list[tuple[int, int]]:
            """`drift` is how far off the parents are, which the children are forgiven."""

            def apart(images: Points, points: Points) -> Floats:
                return length(images[ours, None] + drift - points[theirs])

            off, beyond = apart(heads, self.heads), apart(middles, self._middles)
            ties = _TAIL_WEIGHT * apart(tails, self.tails) + _NAME_WEIGHT * self.size * (
                self._namesakes[ours, None] != theirs
            )
            ties += _NAME_WEIGHT * self.size * (self._counts[ours, None] != self._counts[theirs])
            costs = np.where(off <= allowed[:, None], off + 0.2 * beyond + ties, np.inf)
            found = []
            for place in np.argsort(costs, axis=None, kind="stable")[: np.isfinite(costs).sum()].tolist():
                a, b = int(ours[place // len(theirs)]), int(theirs[place % len(theirs)])
                if partners[a] < 0 and partners[b] < 0:
                    partners[a], partners[b] = b, a
                    found.append((a, b))
            return found

        def descend(queue: list[tuple[int, int]]) -> None:
            for a, b in queue:
                if a in self._children and b in self._children:
                    ours, theirs = np.array(self._children[a]), np.array(self._children[b])
                    drift = self.heads[b] - heads[a] if a != b else np.zeros(3)
                    reach = length(self.heads[ours] - self.heads[a]) * (a != b)
                    if a != b and len(ours) == len(theirs) > 1:
                        # Fingers may all be off by more than they are apart.
                        shared = (self.heads[theirs] - heads[ours]).mean(axis=0)
                        drift = shared if length(shared - drift) < _NEAR * self.size else drift
                    queue += match(ours, theirs, drift, np.maximum(_NEAR * self.size, 0.2 * reach))

        descend([(-1, -1)])
        # What hangs on different parents on the two sides, or on a parent that has no partner.
        for depth in range(self._depths.max() + 1):
            left = np.flatnonzero(partners < 0)
            ours = left[self._depths[left] == depth]
            descend(match(ours, left, np.zeros(3), np.full(len(ours), _NEAR * self.size / 6)))
        paired = partners >= 0
        return Pairing(plane, partners, float(length(heads[paired] - self.heads[partners[paired]]).max(initial=0)))

    def _refined(self, equals: list[Pairing]) -> Pairing:
        """The first whose plane fits nearly as well as the best fit does."""
        partners = min(equals, key=lambda each: each.asymmetry).partners
        a, b = self.heads[partners >= 0], self.heads[partners[partners >= 0]]

        def misfit(plane: Plane) -> float:
            return float(length(map_points(reflection(plane), a) - b).sum())

        if length(a - b).max() > _EXACT * self.size:
            normal = canonical(np.linalg.eigh((a - b).T @ (a - b))[1][:, 2])
            equals = [*equals, self._paired_in(Plane(normal * np.median((a + b) @ normal) / 2, normal))]
        least = min(misfit(each.plane) for each in equals)
        exact = [each for each in equals if each.asymmetry < 1e-5 * self.size]
        return (exact or [each for each in equals if misfit(each.plane) <= 1.5 * least + 1e-6 * self.size])[0]


def _merit(pairing: Pairing) -> int:
    """A flat skeleton is its own image in its own plane too, and there nothing is paired."""
    return int((pairing.partners >= 0).sum()) + 2 * len(pairing.pairs)
