"""Mirror Pose and Mirror Animation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Object, UILayout

from ..... import core
from .... import api
from ....messages import REFUSALS
from ... import layouts, viewport
from ...inputs import PlaneInput
from ...operator_base import VerbOperator, calls
from ...properties import Arguments, Options, Properties, from_signature
from ..definition import Tool
from ..guides.picking import draw_plane_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject

_LISTED = 40


def _rig(context: Context) -> Object | None:
    obj = context.view_layer.objects.active
    return None if obj is None else api.reflecting.verbs.armature_of(obj)


class CharacterOptions(Options):
    use_plane: BoolProperty(
        name="Choose the Plane",
        description="Pick the plane yourself, in place of the rig's own plane of symmetry",
    )

    def draw_options(self, layout: UILayout) -> None:
        layouts.switches(layout, self, "use_plane")


class _MirrorOperator(PlaneInput, CharacterOptions, VerbOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Click any part of a character")
        return _rig(context) is not None

    def all_arguments(self, context: Context) -> Arguments:
        return (
            {"rig": _rig(context)} | ({"plane": self.plane()} if self.wants_plane() else {}) | self.arguments(context)
        )


@calls(api.mirror_pose, "Mirror Pose", "plane", "character")
class TRIHEDRON_OT_mirror_pose(_MirrorOperator):
    pass


@calls(api.mirror_animation, "Mirror Animation", "plane", "character")
@from_signature(api.mirror_animation, leaving_out=("frames",), replace={"name": "Replace All Clips"})
class TRIHEDRON_OT_mirror_animation(_MirrorOperator):
    def draw_options(self, layout: UILayout) -> None:
        layouts.switches(layout, self, "use_plane")
        layouts.switches(layout, self, "replace")


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.character.draw_options(layout)
    if settings.character.use_plane:
        draw_plane_picker(layout)
    layout.operator("trihedron.mirror_pose", icon="PASTEFLIPDOWN")
    layouts.main_button(layout, "mirror_animation", "Mirror Animation", "ACTION", "Click any part of a character")
    if (rig := _rig(bpy.context)) is None:
        return
    try:
        pairs, alone, _ = api.reflecting.verbs.bone_pairs(rig)
    except REFUSALS as refusal:
        layouts.paragraph(layout.box(), str(refusal))
        return
    for name, title, rows in (("pairs", "Pairs", pairs), ("alone", "Without a Partner", [(name,) for name in alone])):
        if rows and (body := layouts.folded(layout, f"bones_{name}", f"{title} ({len(rows)})")):
            active, column = getattr(bpy.context.active_bone, "name", ""), body.column(align=True)
            for names in sorted(rows, key=lambda names: active not in names)[:_LISTED]:
                row = column.row()
                for each in names:
                    row.label(text=each, translate=False)
            if len(rows) > _LISTED:
                column.label(text=f"and {len(rows) - _LISTED} more")


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    if rig := _rig(context):
        plane = settings.plane.plane() if settings.character.use_plane else api.reflecting.verbs.bone_pairs(rig)[2]
        yield from viewport.strokes.plane(plane, subject.points)
        yield subject.ghost(core.reflection(plane))


CLASSES = (TRIHEDRON_OT_mirror_pose, TRIHEDRON_OT_mirror_animation)
TOOL = Tool(
    "character",
    8,
    "Character",
    "Mirror a pose or an animation",
    "ARMATURE_DATA",
    CharacterOptions,
    ("mirror_pose", "mirror_animation"),
    _draw,
    _preview,
    page="characters",
    under="reflect",
)
