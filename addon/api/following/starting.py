"""The work of `follow`: from its arguments to a ride, baked or keyable."""

from __future__ import annotations

import uuid
from collections.abc import Sequence

from ....core.array_types import Transform
from ....core.motion.ride_poses import RidePoses
from ...scene.base.basis import Mover
from . import baking, clearing, keyable, seats
from .courses import Course
from .ride_settings import FollowSettings
from .seats import Seat


class Following:
    """A ride of `follow`, as the scene has it now."""

    def __init__(self, settings: FollowSettings, course: Course) -> None:
        self.settings, self.course = settings, course
        self.anchor: Transform | None = course.hold_still(keyable.WAY_OUT) if settings.keyable else None
        self.along: RidePoses = (keyable if settings.keyable else baking).poses_for(course, settings)

    def carry(self, taken: Sequence[Seat]) -> None:
        if self.settings.keyable:
            keyable.connect(taken, self.settings, self.course, self.along, self.anchor)
        else:
            baking.bake(taken, self.settings, self.course, self.along)


def start(movers: Sequence[Mover], settings: FollowSettings) -> str:
    """Give a new ride to objects or bones, of which none carries another. Returns its id."""
    settings.check(movers)
    course, ride_id = Course(settings), uuid.uuid4().hex
    clearing.make_way(movers, None if settings.keyable else (course.times[0], course.times[-1]))
    following = Following(settings, course)
    following.carry(seats.board(movers, settings, following.along, course, ride_id))
    return ride_id
