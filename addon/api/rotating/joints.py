"""The joints of a mechanism, as a user gives them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from ....core.choices import JointKind
from ..parameters import Line, Object


@dataclass(frozen=True)
class Joint:
    """Two parts of a mechanism, joined as they stand now.

    Args:
        a: One part, or None for the ground.
        b: The other, or None for the ground.
        axis: The line that a hinge turns about or a slider goes along, or an object for its local Z. A ball's centre
            is the line's point, and may be given as a point.
        kind: `hinge`, `slider` or `ball`.
    """

    a: Object | None
    b: Object | None
    axis: Line
    kind: JointKind = "hinge"


Joints = Annotated[Iterable[Joint], "joints"]
