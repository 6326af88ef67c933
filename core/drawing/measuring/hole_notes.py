"""What a sheet says of a hole, in words."""

from __future__ import annotations

import math

from ...shape.hole_ends import Countersink
from ..paper.scales import LengthFormat
from .drillings import Drilling, Mouth, Step


class HoleNotes:
    """`left_out` gathers what the shape did not confirm. `rounding` is how far a vertex may be from its true place."""

    def __init__(self, lengths: LengthFormat, rounding: float) -> None:
        self.lengths, self.rounding = lengths, rounding
        self.left_out: list[str] = []
        self._printed: list[float] = []

    def lines(self, hole: Drilling, from_far_side: bool) -> tuple[str, ...]:
        """None at all for a hole that has no one diameter."""
        if not self._is_round(hole.narrowest):
            self.left_out.append("a hole that is tapered or not quite round")
            return ()
        if hole.exit is None:
            first = self._with_depth(hole.narrowest)
        else:
            first = f"Ø{self._length(hole.narrowest.diameter)} THRU"
        entry = self._mouth(hole.entry)
        exit_ = self._mouth(hole.exit) if hole.exit else []
        if entry and entry == exit_:
            return first, *entry, "BOTH SIDES"
        if from_far_side and exit_:
            return first, *exit_, *(f"FAR SIDE: {line}" for line in entry)
        if from_far_side and (entry or hole.exit is None):
            return first, *entry, "FROM THE FAR SIDE"
        return first, *entry, *(f"FAR SIDE: {line}" for line in exit_)

    def _length(self, length: float) -> str:
        """Sizes that differ only by rounding get one figure, so that equal holes stay one group."""
        same = next((each for each in self._printed if abs(each - length) < self.rounding / 10), None)
        if same is None:
            self._printed.append(length)
        return self.lengths(same or length)

    def _is_round(self, step: Step) -> bool:
        return step.doubt < max(self.lengths.last_digit, 2 * self.rounding)

    def _with_depth(self, step: Step) -> str:
        diameter = f"Ø{self._length(step.diameter)}"
        if step.depth is None:
            self.left_out.append(f"the depth of {diameter}, whose mouth or floor is uneven")
            return diameter
        return f"{diameter} × {self._length(step.depth)} DEEP"

    def _mouth(self, mouth: Mouth) -> list[str]:
        counterbores = [step for step in mouth.counterbores if self._is_round(step)]
        if len(counterbores) < len(mouth.counterbores):
            self.left_out.append("a counterbore that is tapered or not quite round")
        if mouth.has_uneven_chamfer:
            self.left_out.append("a countersink that is not one even cone")
        lines = [f"CBORE {self._with_depth(step)}" for step in counterbores]
        return lines + [self._countersink(each) for each in mouth.countersinks]

    def _countersink(self, cone: Countersink) -> str:
        return f"CSK Ø{self._length(cone.diameter)} × {round(math.degrees(cone.angle), 1):g}°"
