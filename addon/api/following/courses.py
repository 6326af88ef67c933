"""A ride's path, frames, ground and targets, read from the scene into the ride's own space."""

from __future__ import annotations

import os
from typing import cast

import numpy as np

from ....core.array_types import ArrayLike, Floats, Transform
from ....core.checks import affine, positive, vector
from ....core.isometries import nearest_rigid
from ....core.motion import Path, Ride, schedules
from ....core.motion.ground import Ground
from ....core.motion.ride_poses import Facing, RidePoses, Traveller, frame_count
from ....core.transforms import is_rigid, map_points
from ...files.trajectory_files import read_waypoints
from ...messages import Refusal, listed
from ...scene.animation import controls
from ...scene.base import current, evaluation, hierarchy, journal
from ...scene.geometry import curves, drawing_bodies
from ...scene.objects import path_keys
from ...scene.objects.ride_records import Record
from ..parameters import LAST_FRAME, MAX_KEYS, Object, Pose, frame_range, whole_number
from .ride_settings import FollowSettings, Settings

_GRAVITY = 9.81
# A motion that tips the vertical by less than this cosine leaves every heading as it is.
_UPRIGHT = 1e-10


def space_of(record: Record) -> Transform:
    """The (4, 4) that takes a stored ride's own space to the world. See `ride_moves`."""
    return np.reshape(record.get("space", np.eye(4)), (4, 4))


class Course:
    """`steps` is how many frame steps the ride takes, and `times` are the frames that get keys."""

    def __init__(self, settings: Settings, space: Transform | None = None) -> None:
        self.settings, self.space = settings, np.eye(4) if space is None else space
        self._inward = np.linalg.inv(self.space)
        self.curve: Object | None = settings.curve if hierarchy.is_object(settings.curve) else None
        self.take(self._path())

    def _path(self) -> Path:
        curve = self.settings.curve
        if self.curve is not None:
            path = curves.path_of(self.curve, whole_number(self.settings.spline, "spline"), self.settings.smooth)
            return path.transformed(self._inward)
        if isinstance(curve, Path):
            return curve
        if isinstance(curve, str | os.PathLike):
            return Path.through(read_waypoints(current.absolute(curve)), self.settings.closed)
        return Path.through(cast(ArrayLike, curve), self.settings.closed)

    def take(self, path: Path, ride: Ride | None = None) -> None:
        """Go by this path, or by this ride on it."""
        settings = self.settings
        self.ride = ride = ride or Ride(path, settings.timing)
        frames = settings.frames if ride.stops is None else schedules.span_of(ride.stops)
        first, last = frame_range(frames, least=2 if settings.speed is None else 1)
        # A loop is back at its start one frame after the last.
        self.steps: float = last - first + 1 if ride.loops else last - first
        if settings.speed is not None:
            metres = ride.length * evaluation.metres_per_unit()
            self.steps = metres / positive(settings.speed, "speed") * evaluation.frame_rate()
        if first + self.steps > LAST_FRAME:
            raise Refusal(f"The ride takes {self.steps:,.0f} frames, and the limit is frame {LAST_FRAME:,}. Go faster.")
        self.times: Floats = first + np.arange(frame_count(self.steps), dtype=float)

    def check_key_count(self, riders: int) -> None:
        if self.steps * riders * 6 > MAX_KEYS:
            raise Refusal(
                f"{riders:,} objects over {self.steps:,.0f} frames are too many: the limit is {MAX_KEYS:,} keys. "
                "Use fewer frames or objects."
            )

    def retime(self, keyed: Floats) -> None:
        """Put the keys where the user has moved the old ones, which are now at the times `keyed`."""
        shares = np.linspace(0, 1, len(self.times))
        self.times = np.interp(shares, np.linspace(0, 1, len(keyed)), keyed)

    @property
    def curve_moves(self) -> bool:
        return self.curve is not None and not controls.is_still(self.curve) and self._is_animated(self.curve)

    @property
    def curve_deforms(self) -> bool:
        return self.curve is not None and not curves.keeps_its_shape(self.curve) and self._is_animated(self.curve)

    @staticmethod
    def _is_animated(obj: Object) -> bool:
        return evaluation.animated_frames([obj]) is not None

    def _drifts(self) -> Transform:
        """The (times, 4, 4) that take the curve from where it is now to where it is then."""
        assert self.curve is not None
        now, then = evaluation.worlds([self.curve])[0], evaluation.worlds_at([self.curve], self.times)[0]
        return self._inward @ then @ np.linalg.pinv(now) @ self.space

    def changes(self) -> list[tuple[Ride, Transform]]:
        """For a curve that moves or deforms, the ride at each time and a motion on top of it."""
        if not self.curve_deforms:
            if not self.curve_moves:
                return []
            drifts = self._drifts()
            stays_upright = np.abs(drifts[:, 2, 2] - 1).max() < _UPRIGHT and (np.linalg.det(drifts) > 0).all()
            if stays_upright and all(map(is_rigid, drifts)):
                return [(self.ride, drift) for drift in drifts]
        with evaluation.visiting(self.times) as steps:
            return [(Ride(self._path(), self.settings.timing), np.eye(4)) for _ in steps]

    def hold_still(self, way_out: str) -> Transform | None:
        """For a ride that is a function of the distance alone: take a curve that moves as it is in the first frame.

        Returns that curve's world matrix there. A curve that changes shape is refused, with this `way_out`.
        """
        if self.curve is None:
            return None
        if self.curve_deforms and not curves.shape_holds(self.curve, self.times):
            raise Refusal(f'"{self.curve.name}" changes its shape over time, which this ride can\'t follow. {way_out}.')
        if not self.curve_moves:
            return None
        drifts = self._drifts()
        if not all(map(is_rigid, drifts @ np.linalg.pinv(drifts[0]))):
            raise Refusal(f'"{self.curve.name}" changes its scale over time, which this ride can\'t follow. {way_out}.')
        self.take(self.ride.path.transformed(drifts[0]))
        return evaluation.worlds_at([self.curve], self.times[:1])[0, 0]

    def grounds(self) -> list[Ground]:
        """None, one, or one for each time if the ground moves."""
        if self.settings.surface is None:
            return []
        members = hierarchy.with_children(self.settings.surface)
        grounds: list[Ground] = []
        with evaluation.visiting(None if evaluation.animated_frames(members) is None else self.times) as steps:
            for _ in steps:
                points, triangles = drawing_bodies.surface(members)
                points = map_points(self._inward, points)
                if np.linalg.det(self.space) < 0:
                    triangles = triangles[:, ::-1]
                if grounds and np.array_equal(triangles, grounds[-1].triangles):
                    triangles = grounds[-1].triangles
                grounds.append(Ground(points, triangles))
        if not len(grounds[0].triangles):
            raise Refusal(f"The surface {listed(obj.name for obj in members)} has no faces to stand on.")
        if all(np.array_equal(each.points, grounds[0].points) for each in grounds[1:]):
            return grounds[:1]
        return grounds

    def still_ground(self, way_out: str) -> list[Ground]:
        """None or one. A ground that moves, or that the curve moves over, is refused with this `way_out`."""
        grounds = self.grounds()
        if len(grounds) > 1 or (grounds and self.curve_moves):
            names = listed(obj.name for obj in self.settings.underneath)
            raise Refusal(f"The curve or the ground, {names}, moves, which this ride can't follow. {way_out}.")
        return grounds

    def report_ground(self, name: str, missed: list[float], has_stood: bool) -> None:
        """Refuse a path that has no ground at all, and tell of one that has none at the distances `missed`."""
        if missed and not has_stood:
            names = listed(obj.name for obj in self.settings.surface or ())
            raise Refusal(f"The path never passes over or under {names}. Move it there.")
        if missed:
            journal.notice(name, f"has no ground from {self.ride.place(min(missed))}, and stays on the curve there.")

    def pose_of(self, pose: Pose, name: str) -> Transform:
        if hierarchy.is_object(pose):
            return self._inward @ evaluation.worlds([pose])[0]
        return affine(pose, name, batch=False)

    def facing(self, settings: FollowSettings, times: Floats) -> Facing:
        """A target that is an object is taken where it is at these times."""
        targets = end = poses = None
        if hierarchy.is_object(settings.target):
            targets = map_points(self._inward, path_keys.places_at(settings.target, times))
        elif settings.target is not None:
            targets = vector(cast(ArrayLike, settings.target), "target")
        if settings.end is not None:
            end = self.pose_of(settings.end, "end")
        if settings.poses is not None:
            matrices = [self.pose_of(pose, f"pose {at}") for at, (_, pose) in enumerate(settings.poses, 1)]
            poses = np.array([fraction for fraction, _ in settings.poses]), np.array(matrices)
        return Facing(
            orientation=settings.orientation,
            tilt=settings.tilt,
            roll=settings.roll,
            bank=settings.bank,
            turns=settings.turns,
            targets=targets,
            end=end,
            poses=poses,
            fps=evaluation.frame_rate(),
            gravity=_GRAVITY / evaluation.metres_per_unit(),
        )

    def in_world(self, poses: Transform) -> Transform:
        """Rigid (n, 4, 4) poses of the ride's own space, as rigid poses in the world."""
        if np.array_equal(self.space, np.eye(4)):
            return poses
        return nearest_rigid(self.space @ poses)


def preview(count: int, settings: FollowSettings) -> Transform:
    """`count` poses along the ride that `follow` would make, with Y forward. A moving target is taken where it is."""
    settings.check([])
    course = Course(settings)
    along = RidePoses(course.ride, course.steps, course.facing(settings, np.array([evaluation.now()])))
    shares = course.ride.shares(np.linspace(0, 1, count))
    return along.poses(along.at(course.ride.distances_at(shares)), Traveller())
