"""Blender cameras from views, and views from cameras."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, fields, replace

import bpy
import numpy as np
from bpy.types import Object

from ....core import GeometryError, View
from ....core.array_types import ArrayLike, Floats, Points
from ....core.lenses import Lens, cropped, lens_of, shear_of, view_through
from ....core.viewport.picking import facing_rectangle
from ....core.views import Size
from ...messages import Refusal
from ..animation import keyframes
from ..animation.keyframes import Keys
from ..base import arrays, current, evaluation, journal

_LEAST_SIDE, _GREATEST_ASPECT = 4, 200


def image_size() -> Size:
    """The scene's rendered size in pixels."""
    render = current.scene().render
    width, height = (
        max(side * render.resolution_percentage // 100, 1) for side in (render.resolution_x, render.resolution_y)
    )
    return width, height


def _crop() -> tuple[int, int, int, int] | None:
    """The left, right, bottom and top, in pixels, of a render region that the image is cropped to."""
    render, (width, height) = current.scene().render, image_size()
    if not (render.use_border and render.use_crop_to_border):
        return None
    shares = np.array([render.border_min_x, render.border_max_x, render.border_min_y, render.border_max_y], np.float32)
    left, right, bottom, top = (shares * np.array([width, width, height, height], np.float32)).astype(int).tolist()
    return (left, right, bottom, top) if right > left and top > bottom else None


def rendered_size() -> Size:
    """`image_size`, or the size of the render region if the image is cropped to it."""
    crop = _crop()
    return image_size() if crop is None else (crop[1] - crop[0], crop[3] - crop[2])


def set_image_size(size: Size) -> None:
    if size != image_size():
        journal.assign_all(
            current.scene().render, resolution_x=size[0], resolution_y=size[1], resolution_percentage=100
        )


def add(view: View, name: str) -> Object:
    """Make the scene render a view that has a size and a finite depth range."""
    camera = new(name, is_oblique=any(view.shear))
    aim(camera, view)
    journal.assign(current.scene(), "camera", camera)
    return camera


def new(name: str, is_oblique: bool) -> Object:
    """A camera that has yet to be aimed."""
    objects = current.scene().collection.objects
    camera = journal.made(bpy.data.objects.new(name, journal.made(bpy.data.cameras.new(name))))
    objects.link(camera)
    if is_oblique:
        # Only a parent inverse can hold shear, and only under a parent.
        camera.parent = journal.made(bpy.data.objects.new(f"{name} Mount", None))
        objects.link(camera.parent)
    return camera


def aim(camera: Object, view: View) -> None:
    """Give a view to a camera from `new`."""
    assert view.size is not None
    lens, aspect = lens_of(view)
    if max(aspect) > _GREATEST_ASPECT or (view.size != image_size() and min(view.size) < _LEAST_SIDE):
        raise Refusal(
            f"Blender can't render this view: an image needs {_LEAST_SIDE} pixels a side, "
            f"and focal lengths within {_GREATEST_ASPECT} times each other."
        )
    for setting, value in asdict(lens).items():
        setattr(camera.data, setting, value)
    if camera.parent:
        camera.matrix_parent_inverse = arrays.to_matrix(shear_of(view))
    holder = camera.parent or camera
    holder.matrix_basis = arrays.to_matrix(view.pose)
    holder.scale = (1, 1, 1)
    render = current.scene().render
    if (render.pixel_aspect_x, render.pixel_aspect_y) != aspect:
        journal.assign_all(render, pixel_aspect_x=aspect[0], pixel_aspect_y=aspect[1])
    set_image_size(view.size)


def change(camera: Object, view: View) -> None:
    """Give a camera that has no shear another view of the same size. Its clipping stays."""
    settings = asdict(lens_of(replace(view, near=camera.data.clip_start, far=camera.data.clip_end))[0])
    journal.assign_all(camera.data, **settings)
    journal.assign(camera, "matrix_world", arrays.to_matrix(view.pose))


def make_panoramic(camera: Object) -> None:
    """Have a new camera see all round, as an equirectangular image does."""
    camera.data.type, camera.data.panorama_type = "PANO", "EQUIRECTANGULAR"


def view_of(camera: Object | None) -> View:
    """What a camera object renders now. None stands for the scene's camera."""
    camera = camera or current.scene().camera
    if camera is None:
        raise Refusal("The scene has no camera. Add one first.")
    if camera.type != "CAMERA":
        raise Refusal(f'"{camera.name}" is not a camera.')
    with evaluation.revealed([camera]):
        evaluated = camera.evaluated_get(current.graph())
        lens = Lens(*(getattr(evaluated.data, field.name) for field in fields(Lens)))
        matrix = arrays.from_matrix(evaluated.matrix_world)
    if lens.type not in ("PERSP", "ORTHO"):
        raise Refusal(f'"{camera.name}" is panoramic, so it bends straight lines. Make it perspective or orthographic.')
    render = current.scene().render
    try:
        view = view_through(lens, matrix, image_size(), (render.pixel_aspect_x, render.pixel_aspect_y))
    except GeometryError as error:
        raise Refusal(f'"{camera.name}" has no exact view: {error}.') from None
    crop = _crop()
    return view if crop is None else cropped(view, crop)


def shines_in_parallel(obj: Object) -> bool:
    """Whether the object is a sun or an orthographic camera."""
    return obj.type in ("LIGHT", "CAMERA") and obj.data.type in ("SUN", "ORTHO")


def active() -> Object | None:
    """The camera that renders: the scene's, or failing that any that it has."""
    scene = current.scene()
    return scene.camera or next((obj for obj in scene.objects if obj.type == "CAMERA"), None)


def activate(camera: Object, alone: bool = True) -> None:
    """Render from `camera`. If `alone`, markers stop switching to others."""
    scene = current.scene()
    if alone:
        for marker in scene.timeline_markers:
            journal.assign(marker, "camera", None)
    if scene.camera != camera:
        journal.assign(scene, "camera", camera)


def window_corners(obj: Object, eye: ArrayLike) -> Floats:
    """The lower left, lower right and upper left of the object's flattest side, as seen from `eye`."""
    box = (
        np.array(obj.bound_box) if obj.type != "EMPTY" else np.array([(-1, -1, 0), (1, 1, 0)]) * obj.empty_display_size
    )
    return facing_rectangle(box, arrays.from_matrix(obj.matrix_world), np.array(eye))


def key_lenses(camera: Object, times: Floats, views: Sequence[View]) -> None:
    """Key those of a new camera's settings that differ between views."""
    lenses = [asdict(lens_of(view)[0]) for view in views]
    tracks = {
        name: np.array([lens[name] for lens in lenses]) for name in ("lens", "sensor_width", "shift_x", "shift_y")
    }
    if changing := {(name, 0): Keys.linear(times, values) for name, values in tracks.items() if np.ptp(values)}:
        keyframes.store(camera.data, changing)


def add_points(name: str, points: Points, colours: Floats) -> Object:
    """A mesh of vertices alone, which every Blender can hold, with sRGB colours."""
    mesh = journal.made(bpy.data.meshes.new(name))
    mesh.vertices.add(len(points))
    arrays.set_positions(mesh, points)
    layer = mesh.color_attributes.new("Color", "BYTE_COLOR", "POINT")
    arrays.write(layer.data, "color_srgb", np.pad(colours, ((0, 0), (0, 1)), constant_values=1))
    current.scene().collection.objects.link(obj := journal.made(bpy.data.objects.new(name, mesh)))
    return obj
