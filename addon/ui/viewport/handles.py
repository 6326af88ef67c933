"""What the gizmos share."""

from collections.abc import Sequence

from bpy.types import GizmoGroup, OperatorProperties
from mathutils import Matrix, Vector

from .... import core
from . import overlay, theme


class Handles(GizmoGroup):
    """Gizmos that go with the preview."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    def add(self, kind: str, operator: str, size: float) -> OperatorProperties:
        gizmo = self.gizmos.new(f"GIZMO_GT_{kind}_3d")
        gizmo.alpha, gizmo.alpha_highlight, gizmo.line_width, gizmo.scale_basis = 0.9, 1, 3, size
        return gizmo.target_set_operator(operator)

    def place(self, lines: Sequence["core.Line"]) -> None:
        for gizmo, line in zip(self.gizmos, lines, strict=True):
            gizmo.color, gizmo.color_highlight = theme.colour("guide"), theme.colour("hover")
            gizmo.matrix_basis = Matrix.LocRotScale(line.point, Vector(line.direction).to_track_quat(), None)


def is_previewing() -> bool:
    subject = overlay.subject()
    return subject is not None and subject.is_read()
