"""The options of rotate, reflect, align and project. The sidebar and the redo panel share each class."""

import math
from collections.abc import Iterable
from typing import Any

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from ..messages import Refusal
from . import layouts
from .inputs import choices, direction_property, frames_property, named_object, point_property, viewport

Arguments = dict[str, Any]

EASINGS = choices(
    **{
        "linear": ("Constant", "One speed throughout"),
        "in": ("Ease In", "Start from rest"),
        "out": ("Ease Out", "Come to rest"),
        "in_out": ("Ease In and Out", "Start from rest, and come to rest"),
    }
)


def copy_property(default: bool = False) -> Any:
    return BoolProperty(name="Copy", description="Leave the originals, and act on copies", default=default)


def bake_property() -> Any:
    return BoolProperty(
        name="Bake", description="Mirror the data itself, so that scales stay positive and faces point outward"
    )


class RotateOptions:
    angle: FloatProperty(
        name="Angle",
        description="How far to turn. It may be many turns",
        subtype="ANGLE",
        default=math.pi / 2,
        step=100,
    )
    copies: IntProperty(
        name="Copies",
        description="Leave the originals, and make this many copies, each turned further",
        min=0,
        soft_max=64,
    )
    slide: FloatProperty(
        name="Slide", description="Move along the axis as well, for screws and spirals", subtype="DISTANCE"
    )
    animate: BoolProperty(name="Animate", description="Key the turn over a range of frames, on the true arc")
    frames: frames_property("The first and last frame of the turn", 48)
    easing: EnumProperty(name="Easing", description="How the turn starts and stops", items=EASINGS)

    def arguments(self, context: Any) -> Arguments:
        timing = {"frames": self.frames[:], "easing": self.easing} if self.animate else {}
        return {"angle": self.angle, "copies": self.copies, "slide": self.slide, **timing}

    def draw_options(self, layout: Any) -> None:
        layouts.fields(layout, self, "angle", "copies", "slide", "animate")
        if self.animate:
            layouts.pair(layout, self, "frames", "Start", "End")
            layouts.fields(layout, self, "easing")


class ReflectOptions:
    copy: copy_property()
    bake: bake_property()

    def arguments(self, context: Any) -> Arguments:
        return {"copy": self.copy, "bake": self.bake}

    def draw_options(self, layout: Any) -> None:
        layouts.fields(layout, self, "copy", "bake")


class TRIHEDRON_PG_pair(PropertyGroup):
    source: point_property("From", "A point before the move")
    target: point_property("To", "Where it should go")


class AlignOptions:
    pairs: CollectionProperty(name="Pairs", description="Points, and where each should go", type=TRIHEDRON_PG_pair)
    flip: BoolProperty(name="Face to Face", description="Turn the line or the plane over")
    scale: BoolProperty(name="Scale", description="Allow one uniform scale as well")
    copy: copy_property()

    def set_pairs(self, pairs: Iterable[tuple[Any, Any]]) -> None:
        self.pairs.clear()
        for source, target in pairs:
            added = self.pairs.add()
            added.source, added.target = source, target

    def arguments(self, context: Any) -> Arguments:
        if not self.pairs:
            raise Refusal("There are no points to align. Pick pairs of points first.")
        points = {end: [getattr(pair, end)[:] for pair in self.pairs] for end in ("source", "target")}
        return {**points, "flip": self.flip, "scale": self.scale, "copy": self.copy}

    def draw_options(self, layout: Any) -> None:
        layouts.fields(layout, self, "flip", "scale", "copy")

    def draw_more(self, layout: Any) -> None:
        if self.pairs and (body := layouts.folded(layout, "pairs", f"Pairs in Numbers ({len(self.pairs)})")):
            for pair in self.pairs:
                layouts.fields(body, pair, "source", "target")


class ProjectOptions:
    rays: EnumProperty(
        name="Rays",
        description="How points get to the plane",
        items=choices(
            square=("Square On", "Along the plane's normal"),
            direction=("Along a Direction", "Parallel rays, as from the sun"),
            eye=("From a Point", "In perspective, as from a lamp"),
            object=("From an Object", "From a lamp, a camera or any object. A sun's rays are parallel"),
            viewport=("From the Viewport", "Along the lines of sight of the 3D viewport"),
        ),
    )
    direction: direction_property("Direction", "The way that the rays run", (1, 1, -2))
    eye: point_property("Eye", "The point that the rays come from", (0, 0, 10))
    source: StringProperty(name="Source", description="The object that the rays come from")
    copy: copy_property(default=True)
    lift: FloatProperty(
        name="Lift",
        description="Raise the copy off the plane, against z-fighting",
        subtype="DISTANCE",
        precision=4,
        step=0.1,
    )
    use_color: BoolProperty(name="One Colour", description="Give the copy one flat colour, as for a shadow")
    color: FloatVectorProperty(
        name="Colour", description="The copy's colour", subtype="COLOR", default=(0.02, 0.02, 0.03), min=0, max=1
    )

    def chosen_rays(self, context: Any) -> Arguments:
        if self.rays == "object":
            return {"eye": named_object(self, "source")}
        if self.rays == "viewport":
            view = viewport(context)
            pose = view.view_matrix.inverted()
            return {"eye": pose.translation} if view.is_perspective else {"direction": -pose.col[2].xyz}
        return {} if self.rays == "square" else {self.rays: getattr(self, self.rays)[:]}

    def arguments(self, context: Any) -> Arguments:
        looks = {"lift": self.lift, "color": self.color[:] if self.use_color else None} if self.copy else {}
        return {**self.chosen_rays(context), "copy": self.copy, **looks}

    def draw_options(self, layout: Any) -> None:
        layouts.fields(layout, self, "rays", *{self.rays} & {"direction", "eye"})
        if self.rays == "object":
            layouts.object_field(layout, self, "source")
        layouts.fields(layout, self, "copy", *("lift", "use_color", "color")[: self.copy * (2 + self.use_color)])
