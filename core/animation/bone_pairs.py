"""A skeleton's plane of symmetry, and which bone is the image of which.

Joints and hierarchy decide. Importers invent the tails, so those only break ties. Names break ties too, and pair the
limbs of a rest pose that is in mid-stride.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..lines import canonical
from ..planes import Plane
from ..transforms import map_points, reflection
from ..vectors import dot, extent, length, normalised
from .side_names import other_side

# How far a joint may be from its partner's image, as shares of the skeleton's size: in a pair whose parents are
# partners, in one whose parents are not, in a flat skeleton, and to count as no distance at all.
_NEAR, _STRAY, _FLAT, _NONE = 0.03, 0.005, 1e-3, 1e-5
# Along a limb, a joint may also be off by this share of the bone before it.
_BEND = 0.2
# Beside the joint's own distance, these count towards the cost of a pair.
_SUBTREE_WEIGHT, _TAIL_WEIGHT, _NAME_WEIGHT = 0.2, 0.05, 1e-3
# A plane is one of symmetry if it gives this share of the bones a partner.
_ENOUGH_PAIRED = 0.6
# A plane that was tried first is kept unless another fits this many times better.
_CLEARLY_BETTER = 1.5
# The cosine within which two votes are for the same plane: about 6°.
_SAME_NORMAL = 0.995
_MOST_VOTES, _PLANES_TRIED = 1500, 6
_NO_BONE = -1


@dataclass
class Pairing:
    """Each bone's partner: itself in the middle, and -1 for none. `asymmetry` is the furthest that a joint is off."""

    plane: Plane
    partners: Indices
    asymmetry: float

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(bone, other) for bone, other in enumerate(self.partners.tolist()) if other > bone]

    @property
    def merit(self) -> int:
        """Pairs count twice over, since a flat skeleton is its own image in its own plane, where there are none."""
        return int((self.partners >= 0).sum()) + 2 * len(self.pairs)

    @property
    def is_plausible(self) -> bool:
        return bool(self.pairs) and bool((self.partners >= 0).mean() >= _ENOUGH_PAIRED)


class Skeleton:
    """(n, 3) rest heads and tails, and each bone's parent or -1."""

    def __init__(self, heads: Points, tails: Points, parents: Indices, names: Sequence[str]) -> None:
        self.heads, self.tails, self.parents = heads, tails, parents
        self.size = extent(np.vstack([heads, tails]))
        self.children: dict[int, list[int]] = {}
        for bone, parent in enumerate(parents.tolist()):
            self.children.setdefault(parent, []).append(bone)
        order = list(self.children.get(_NO_BONE, ()))
        self.depths, self.subtree_sizes, sums = np.zeros(len(heads), int), np.ones(len(heads)), heads.copy()
        for bone in order:
            order += self.children.get(bone, ())
            self.depths[self.children.get(bone, [])] = self.depths[bone] + 1
        for bone in reversed(order):
            if parents[bone] != _NO_BONE:
                self.subtree_sizes[parents[bone]] += self.subtree_sizes[bone]
                sums[parents[bone]] += sums[bone]
        # The middle of all that hangs on a bone tells apart those that start at one joint.
        self.middles = sums / self.subtree_sizes[:, None]
        rows = {name: row for row, name in enumerate(names)}
        self.namesakes = np.array([rows.get(other_side(name, rows), _NO_BONE) for name in names])

    def pairing(self, preferred: Plane | None = None) -> Pairing | None:
        """None if there is no plane of symmetry. Of equally good planes it takes `preferred`, and then X."""
        first = [] if preferred is None else [preferred]
        axes = [Plane(point, normal) for point in ((0, 0, 0), self.heads.mean(axis=0)) for normal in np.eye(3)]
        planes = [*first, *axes[:3], *self._voted_planes()]
        for in_stride in (False, True):
            tried = [_Matching(self, plane, in_stride).run() for plane in planes]
            if good := [each for each in tried if each.is_plausible]:
                most = max(each.merit for each in good)
                best = self._refined([each for each in good if each.merit == most], in_stride)
                return best if (best.partners >= 0).all() else _Matching(self, best.plane, in_stride=True).run()
        joints = np.vstack([self.heads, self.tails])
        flattest = Plane(joints[0], np.linalg.eigh((joints - joints[0]).T @ (joints - joints[0]))[1][:, 0])
        for plane in (*first, *axes, flattest):
            if np.abs(plane.distance(joints)).max() <= _FLAT * self.size:
                return Pairing(plane, np.arange(len(self.heads)), 2 * float(np.abs(plane.distance(self.heads)).max()))
        return None

    def is_above(self, bone: int, other: int) -> bool:
        """Whether `other` hangs on `bone`, however far down."""
        while other != _NO_BONE and self.depths[other] > self.depths[bone]:
            other = int(self.parents[other])
            if other == bone:
                return True
        return False

    def _voted_planes(self) -> list[Plane]:
        """Bones that have the same place in the hierarchy each vote for the plane between them."""
        kinds = self.depths * (len(self.heads) + 1) + self.subtree_sizes
        a, b = np.nonzero(np.triu(kinds[:, None] == kinds, 1))
        ends = np.vstack([np.stack([each[a], each[b]], axis=1) for each in (self.middles, self.tails)])
        ends = ends[length(ends[:, 0] - ends[:, 1]) > _FLAT * self.size]
        ends = ends[np.random.default_rng(0).permutation(len(ends))[:_MOST_VOTES]]
        spans, middles = ends[:, 0] - ends[:, 1], ends.mean(axis=1)
        normals = normalised(spans)
        heights = np.abs(normals @ middles.T - dot(normals, middles)[:, None])
        agree = (np.abs(normals @ normals.T) > _SAME_NORMAL) & (heights < _NEAR * self.size)
        weights = length(spans)
        planes: list[Plane] = []
        while weights.any() and len(planes) < _PLANES_TRIED:
            support = np.where(weights > 0, agree @ weights, 0)
            voters = agree[np.argmax(support)] & (weights > 0)
            widest = np.argmax(voters * weights)
            planes.append(Plane(middles[widest], canonical(normals[widest])))
            weights = np.where(voters, 0, weights)
        return planes

    def _refined(self, equals: list[Pairing], in_stride: bool) -> Pairing:
        """The first whose plane fits nearly as well as the best fit does."""
        partners = min(equals, key=lambda each: each.asymmetry).partners
        a, b = self.heads[partners >= 0], self.heads[partners[partners >= 0]]

        def misfit(plane: Plane) -> float:
            return float(length(map_points(reflection(plane), a) - b).sum())

        if length(a - b).max() > _FLAT * self.size:
            normal = canonical(np.linalg.eigh((a - b).T @ (a - b))[1][:, 2])
            fitted = _Matching(self, Plane(normal * np.median((a + b) @ normal) / 2, normal), in_stride).run()
            if fitted.merit >= equals[0].merit:
                equals = [*equals, fitted]
        if exact := [each for each in equals if each.asymmetry < _NONE * self.size]:
            return exact[0]
        good_enough = _CLEARLY_BETTER * min(misfit(each.plane) for each in equals)
        return next(each for each in equals if misfit(each.plane) <= good_enough)


class _Matching:
    """Pairs bones in one plane, from the roots down. `in_stride` lets like limbs pair however far apart they are."""

    def __init__(self, skeleton: Skeleton, plane: Plane, in_stride: bool) -> None:
        self.skeleton, self.plane, self.in_stride = skeleton, plane, in_stride
        self.heads, self.tails, self.middles = (
            map_points(reflection(plane), each) for each in (skeleton.heads, skeleton.tails, skeleton.middles)
        )
        self.partners = np.full(len(self.heads), _NO_BONE)

    def run(self) -> Pairing:
        skeleton = self.skeleton
        self._descend([(_NO_BONE, _NO_BONE)])
        # What hangs on different parents on the two sides, or on a parent that has no partner. Helper bones often lie
        # on top of others there, so those that are named as a pair go first.
        has_namesake = (skeleton.namesakes >= 0) & (skeleton.namesakes != np.arange(len(self.heads)))
        for among in (has_namesake, np.ones(len(self.heads), bool)):
            for depth in range(skeleton.depths.max() + 1):
                left = np.flatnonzero((self.partners < 0) & among)
                ours = left[skeleton.depths[left] == depth]
                self._descend(self._match(ours, left, np.zeros(3), np.full((len(ours), 1), _STRAY * skeleton.size)))
        paired = self.partners >= 0
        asymmetry = length(self.heads[paired] - skeleton.heads[self.partners[paired]]).max(initial=0)
        return Pairing(self.plane, self.partners, float(asymmetry))

    def _descend(self, queue: list[tuple[int, int]]) -> None:
        skeleton, near = self.skeleton, _NEAR * self.skeleton.size
        for a, b in queue:
            if a not in skeleton.children or b not in skeleton.children:
                continue
            ours, theirs = np.array(skeleton.children[a]), np.array(skeleton.children[b])
            drift, allowed = np.zeros(3), np.full((len(ours), 1), near)
            if a != b:
                drift = skeleton.heads[b] - self.heads[a]
                allowed = np.maximum(near, _BEND * length(skeleton.heads[ours] - skeleton.heads[a]))[:, None]
            if a != b and len(ours) == len(theirs) > 1:
                # Fingers may all be off by more than they are apart.
                shared = (skeleton.heads[theirs] - self.heads[ours]).mean(axis=0)
                if length(shared - drift) < near:
                    drift = shared
            if self.in_stride:
                allowed = np.where(self._are_like_limbs(ours, theirs, a != b), np.inf, allowed)
            queue += self._match(ours, theirs, drift, allowed)

    def _are_like_limbs(self, ours: Indices, theirs: Indices, on_limbs: bool) -> Mask:
        """Whether each two are named as a pair, or are all that hangs on two partners."""
        named = (self.skeleton.namesakes[ours, None] == theirs) & (ours[:, None] != theirs)
        return named | (on_limbs and len(ours) == len(theirs) == 1)

    def _match(self, ours: Indices, theirs: Indices, drift: Floats, allowed: Floats) -> list[tuple[int, int]]:
        """Pair the cheapest first. `drift` is how far off the parents are, which the children are forgiven."""
        skeleton = self.skeleton

        def apart(images: Points, points: Points) -> Floats:
            return length(images[ours, None] + drift - points[theirs])

        off = apart(self.heads, skeleton.heads)
        costs = off + _SUBTREE_WEIGHT * apart(self.middles, skeleton.middles)
        costs += _TAIL_WEIGHT * apart(self.tails, skeleton.tails)
        named_otherwise = skeleton.namesakes[ours, None] != theirs
        built_otherwise = skeleton.subtree_sizes[ours, None] != skeleton.subtree_sizes[theirs]
        for differs in (named_otherwise, built_otherwise):
            costs[differs] += _NAME_WEIGHT * skeleton.size
        if self.in_stride:
            # Far from symmetric, a neighbour may well be nearer than the partner.
            costs[~named_otherwise & (ours[:, None] != theirs)] -= skeleton.size
        costs[off > allowed] = np.inf
        found = []
        for place in np.argsort(costs, axis=None, kind="stable")[: np.isfinite(costs).sum()].tolist():
            a, b = int(ours[place // len(theirs)]), int(theirs[place % len(theirs)])
            is_free = self.partners[a] < 0 and self.partners[b] < 0
            if is_free and not (skeleton.is_above(a, b) or skeleton.is_above(b, a)):
                self.partners[a], self.partners[b] = b, a
                found.append((a, b))
        return found
