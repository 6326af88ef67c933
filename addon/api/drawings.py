"""Line drawings of the scene."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ... import core
from ...core.choices import PaperName, Projection, Unit
from ..messages import Refusal
from . import guides
from .cameras import as_view
from .parameters import Angle, Detail, Distance, Object, Objects, Plane, Progress, Scale, View, verb


@dataclass
class Subject:
    """All that a drawing needs of the scene. Given one for `objects`, the verbs need no Blender."""

    bodies: list[core.drawing.Body]
    metres: float
    imperial: bool
    title: str
    glyphs: dict[str, core.drawing.marks.Glyph]

    @classmethod
    def of(cls, objects: Objects, title: str | None = None, texts: Sequence[str] = ()) -> Subject:
        if isinstance(objects, Subject):
            return objects
        from ..scene.base import evaluation, hierarchy
        from ..scene.geometry import drawing_bodies

        members = hierarchy.with_children(objects)
        title = members[0].name if title is None else title
        units = evaluation.metres_per_unit(), evaluation.is_imperial()
        return cls(drawing_bodies.bodies(members), *units, title, drawing_bodies.glyphs("".join([title, *texts])))

    def unit_length(self, unit: str | None) -> float:
        if unit is None:
            return self.metres
        metres = core.drawing.scales.METRES
        return metres[core.checks.one_of(unit, "unit", metres)]

    def dimension_unit(self, unit: str | None) -> str | None:
        """None leaves the choice between millimetres and metres to the size."""
        if unit is None and self.imperial:
            return "in"
        return unit if unit in ("in", "ft") else None


def draw(
    objects: Objects,
    view: View,
    *,
    hidden: bool = True,
    crease: Angle | None = None,
    outline: bool = False,
    section: Plane | None = None,
    unit: Unit | None = None,
    progress: Progress | None = None,
    arcs: bool = True,
    tangents: bool = False,
) -> core.drawing.Drawing:
    """The exact lines of objects in one view, each marked visible or hidden.

    Args:
        objects: What to draw, with its children and instances.
        view: A view, its name, or a camera. `face` is square to the largest flat face, at any pose.
        hidden: Keep the hidden lines.
        crease: Faces that differ by more than this angle meet in a line. By default each edge is judged by what
            surrounds it.
        outline: Draw only the border against the background, as for a cutting template.
        section: Cut away the viewer's side of this plane, and hatch the cut faces.
        unit: The true length of one scene unit. By default the scene's own.
        progress: Called with the share done. Raising in it cancels the work.
        arcs: Write what is round as circles, arcs and ellipses, in place of the mesh's polygons.
        tangents: Draw thin lines where fillets run out.
    """
    view, subject = drawn_view(view), Subject.of(objects, "")
    model = core.drawing.Model(subject.bodies, crease, tangents)
    view = core.drawing.face_view(model) if isinstance(view, str) else view
    return core.drawing.trace(model, view, hidden, outline, _plane(section), subject.unit_length(unit), progress, arcs)


def sheet(
    objects: Objects,
    view: View | None = None,
    *,
    paper: PaperName = "A3",
    portrait: bool = False,
    projection: Projection = "first",
    scale: Scale | None = None,
    title: str | None = None,
    dimensions: bool = True,
    detail: Detail | None = None,
    hidden: bool | None = None,
    crease: Angle | None = None,
    outline: bool = False,
    section: Plane | None = None,
    unit: Unit | None = None,
    progress: Progress | None = None,
    arcs: bool = True,
    tangents: bool = False,
    material: str = "",
    tolerance: str = "",
    author: str = "",
    date: str | None = None,
    revision: str = "",
    notes: str = "",
) -> core.drawing.Sheet:
    """A sheet to true scale, with dimensions and a title block.

    Args:
        objects: What to draw, with its children and instances.
        view: One view, its name, or a camera. `face` is square to the largest flat face. By default a flat part has
            one view, and others have front, top, side and isometric.
        paper: The size of the sheet.
        portrait: Stand the sheet upright.
        projection: First angle, as ISO has it, or third angle, as ANSI has it.
        scale: Such as "1:50". By default the largest 1-2-5 scale that fits.
        title: For the title block. By default the first object's name.
        dimensions: Show the overall sizes, the sizes and positions of holes, and the radii of round corners.
        detail: A part to show again at a larger scale.
        hidden: Draw the hidden lines, dashed. By default they are left out where they would only be clutter.
        crease: Faces that differ by more than this angle meet in a line. By default each edge is judged by what
            surrounds it.
        outline: Draw only the border against the background, as for a cutting template.
        section: Cut by this plane, and hatch the cut faces.
        unit: The true length of one scene unit. By default the scene's own.
        progress: Called with the share done. Raising in it cancels the work.
        arcs: Write what is round as circles, arcs and ellipses, in place of the mesh's polygons.
        tangents: Draw thin lines where fillets run out.
        material: For the title block.
        tolerance: For the title block, such as "ISO 2768-m".
        author: For the title block.
        date: For the title block. By default today's.
        revision: For the title block.
        notes: Lines of text to stand beside the title block.
    """
    date = datetime.date.today().isoformat() if date is None else date
    fields = {"Material": material, "Tolerance": tolerance, "Author": author, "Date": date, "Revision": revision}
    view, subject = None if view is None else drawn_view(view), Subject.of(objects, title, [*fields.values(), notes])
    return core.drawing.make_sheet(
        core.drawing.Model(subject.bodies, crease, tangents),
        view,
        paper=paper,
        portrait=portrait,
        projection=projection,
        scale=scale,
        metres=subject.unit_length(unit),
        unit=subject.dimension_unit(unit),
        title=subject.title,
        dimensions=dimensions,
        hidden=hidden,
        outline=outline,
        section=_plane(section),
        detail=detail,
        glyphs=subject.glyphs,
        progress=progress,
        arcs=arcs,
        fields=fields,
        notes=notes.splitlines(),
    )


@verb
def add_lines(
    lines: core.drawing.Drawing, hidden: bool = False, thickness: Distance = 0.0, name: str = "Drawing"
) -> list[Object]:
    """Put a drawing's lines into the scene as a curve object, where they lie in space.

    Args:
        lines: What `draw` returned.
        hidden: Make a second curve of the hidden lines.
        thickness: The lines' diameter, so that they render.
        name: The curve's name.
    """
    from ..scene.geometry import curves
    from ..scene.promise import check

    check.only_adds()
    if not isinstance(lines, core.drawing.Drawing):
        raise Refusal(f"lines must be a Drawing, as draw returns; got {lines!r:.80}.")
    groups = {name: lines.polylines(), f"{name} Hidden": lines.polylines(False) if hidden else []}
    return [
        curves.add_polylines(label, group, core.checks.number(thickness, "thickness"))
        for label, group in groups.items()
        if group
    ]


@verb
def trace_lines(
    objects: Objects,
    view: View,
    hidden: bool = False,
    crease: Angle | None = None,
    outline: bool = False,
    section: Plane | None = None,
    thickness: Distance = 0.0,
    name: str = "Drawing",
) -> list[Object]:
    """Draw objects, and put the lines into the scene: `draw` and `add_lines` in one.

    Args:
        objects: What to draw, with its children and instances.
        view: A view, its name, or a camera.
        hidden: Make a second curve of the hidden lines.
        crease: Faces that differ by more than this angle meet in a line. By default each edge is judged by what
            surrounds it.
        outline: Draw only the border against the background.
        section: Cut away the viewer's side of this plane.
        thickness: The lines' diameter, so that they render.
        name: The curve's name.
    """
    lines = draw(objects, view, hidden=hidden, crease=crease, outline=outline, section=section)
    return add_lines(lines, hidden, thickness, name)


def write_drawing(
    make: Callable[..., core.drawing.Sheet | core.drawing.Drawing], path: str, progress: Progress | None
) -> str:
    """Save what `make` gives, which is `draw` or `sheet` with its arguments, and say so."""
    return f"Wrote {make(progress=progress).save(path)}"


def drawn_view(view: View) -> core.View | str:
    """As `as_view`, but "face" depends on what is drawn."""
    if isinstance(view, core.View) or (isinstance(view, str) and view == "face"):
        return view
    return as_view(view)


def _plane(section: Plane | None) -> core.Plane | None:
    if section is None or isinstance(section, core.Plane):
        return section
    return guides.plane_of(section, "section")
