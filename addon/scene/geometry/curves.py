"""Curve objects and chains of edges as paths in world space."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import cast

import bpy
import numpy as np
from bpy.types import Curve, NodeSocket, Object, Spline

from ....core.array_types import Floats
from ....core.checks import GeometryError
from ....core.comparison import UNSEEN, same_points
from ....core.motion import Path
from ....core.motion.edge_chains import edge_chains
from ....core.motion.joining import run_through
from ....core.motion.splines import nurbs_knots
from ....core.transforms import map_points
from ....core.vectors import extent
from ...messages import Refusal
from ..base import arrays, current, evaluation, hierarchy, journal, nodes, versions
from . import evaluated

# Steps in a segment of a curve that only Blender can shape: within 1e-5 of the true curve.
_FINE_RESOLUTION = 256

# Modifiers that give the same shape at any resolution.
_DEFORMING = {"HOOK", "ARMATURE", "LATTICE", "CURVE", "WARP", "WAVE"}
# What a curve's data may have keys on without changing the line that it follows.
_HARMLESS = ("eval_time", "bevel_", "extrude", "path_duration", "use_path", "[")
# A curve that might deform is looked at in this many frames.
_LOOKS = 12


def path_of(obj: Object, index: int, smooth: bool) -> Path:
    """Spline or chain number `index` of `obj`. The first takes along all that is laid end to end with it."""
    if obj.type not in ("CURVE", "MESH", "CURVES"):
        raise Refusal(f'"{obj.name}" is not a curve or a chain of mesh edges, so it can\'t be followed.')
    try:
        modified = any(modifier.show_viewport for modifier in obj.modifiers)
        if obj.type != "CURVE" or modified or _has_active_shape(obj):
            strands = [partial(Path.polyline, *chain) for chain in _chains(obj, modified)]
            return _joined(obj, strands, index, smooth)
        strands = [partial(_spline_path, obj, spline) for spline in obj.data.splines]
        return _joined(obj, strands, index, smooth).transformed(evaluation.worlds([obj])[0])
    except GeometryError as error:
        raise Refusal(f'"{obj.name}" can\'t be followed: {error}.') from None


def _joined(obj: Object, strands: Sequence[Callable[[], Path]], index: int, smooth: bool) -> Path:
    if not strands:
        raise GeometryError("it has zero length, with no splines or edges")
    if not 0 <= index < len(strands):
        raise Refusal(f'"{obj.name}" has no spline {index}; choose from 0 to {len(strands) - 1}.')
    paths = [strands[index]()]
    if index == 0:
        for strand in strands[1:]:
            # A stray point is no part of any path.
            with suppress(GeometryError):
                paths.append(strand())
    path, used = run_through(paths, 0)
    if len(used) < len(paths):
        _notice(obj, f"{len(paths) - len(used)} of its {len(paths)} splines don't join the first, and are left out.")
    is_polygon = path.coefficients.shape[1] == 2
    if smooth and is_polygon:
        return Path.through(path.corners(), path.closed)
    return path


def _notice(obj: Object, text: str) -> None:
    """A preview reads curves too, and says nothing."""
    if journal.is_open():
        journal.notice(obj.name, text)


def keeps_its_shape(obj: Object) -> bool:
    """Whether only its transform can change with time."""
    if obj.modifiers or getattr(obj.data, "shape_keys", None):
        return False
    animation = obj.data.animation_data
    if animation is None:
        return True
    curves = [*versions.fcurves(obj.data), *animation.drivers]
    return not animation.nla_tracks and all(curve.data_path.startswith(_HARMLESS) for curve in curves)


def shape_holds(obj: Object, times: Floats) -> bool:
    """Whether a curve that could deform has one shape, in its own axes, at a spread of these times."""
    shapes = []
    with evaluation.visiting(times[:: len(times) // _LOOKS + 1]) as steps:
        for _ in steps:
            points = np.concatenate([np.empty((0, 3)), *(chain for chain, _ in _chains(obj, modified=True))])
            shapes.append(map_points(np.linalg.pinv(evaluation.worlds([obj])[0]), points))
    return all(same_points(shape, shapes[0], UNSEEN * extent(shapes[0])) for shape in shapes[1:])


def _has_active_shape(obj: Object) -> bool:
    key = obj.data.shape_keys
    return bool(
        key and (not key.use_relative or obj.show_only_shape_key or any(block.value for block in key.key_blocks[1:]))
    )


def _is_valid(spline: Spline) -> bool:
    """Whether a NURBS in Bézier mode has as many points as Blender wants for its order."""
    count, order = len(spline.points), min(spline.order_u, len(spline.points))
    if not spline.use_bezier_u:
        return True
    if spline.use_cyclic_u:
        return count % (order - 1) == 0
    return spline.use_endpoint_u or count > order


def _spline_path(obj: Object, spline: Spline) -> Path:
    closed = spline.use_cyclic_u
    tilt = cast(Curve, spline.id_data).dimensions == "3D"
    if spline.type == "BEZIER":
        points = spline.bezier_points
        co, left, right = (arrays.read(points, name, 3) for name in ("co", "handle_left", "handle_right"))
        return Path.bezier(co, left, right, closed, arrays.read(points, "tilt") * tilt, spline.tilt_interpolation)
    co, tilts = arrays.read(spline.points, "co", 4), arrays.read(spline.points, "tilt") * tilt
    if spline.type == "POLY" or len(co) < 2:
        return Path.polyline(co[:, :3], closed, tilts)
    if not _is_valid(spline):
        _notice(
            obj,
            "has a NURBS that Blender calls invalid, with the wrong number of points for Bézier mode. "
            "Its control polygon is followed.",
        )
        return Path.polyline(co[:, :3], closed, tilts)
    order = min(spline.order_u, len(co))
    knots = nurbs_knots(len(co), order, closed, spline.use_endpoint_u, spline.use_bezier_u)
    return Path.nurbs(co[:, :3], co[:, 3], order, knots, closed, tilts)


def _chains(obj: Object, modified: bool) -> list[tuple[Floats, bool]]:
    with _as_wire(obj, modified) as wire:
        pieces = evaluated.wires([wire])
    return [
        (map_points(piece.matrix, piece.shape[0][chain]), closed)
        for piece in pieces
        for chain, closed in edge_chains(piece.shape[1])
    ]


@contextmanager
def _as_wire(obj: Object, modified: bool) -> Iterator[Object]:
    """A passing twin of `obj` whose curves have no thickness, and come out as mesh edges."""
    if obj.type == "MESH" and not modified and obj.mode != "EDIT":
        yield obj
        return
    obj.update_from_editmode()
    twin, tree = obj.copy(), nodes.built("Wire", _wire)
    made = [twin, tree]
    try:
        twin.data = data = obj.data.copy()
        made.append(data)
        if obj.type == "CURVE":
            data.bevel_depth = data.extrude = data.offset = 0
            data.bevel_object = None
            if data.dimensions == "2D":
                data.fill_mode = "NONE"
            if all(each.type in _DEFORMING for each in obj.modifiers):
                for spline in data.splines:
                    spline.resolution_u = _FINE_RESOLUTION
        twin.modifiers.new("Wire", "NODES").node_group = tree
        yield twin
    finally:
        bpy.data.batch_remove(made)


def _wire(make: nodes.Builder) -> NodeSocket:
    parts = make.node("SeparateComponents", make("RealizeInstances", make.geometry)).outputs
    return make("JoinGeometry", parts["Mesh"], make("CurveToMesh", parts["Curve"]))


def make_rational(obj: Object) -> None:
    """Give `obj` a curve whose Bézier splines are the same shapes as NURBS, which perspective keeps exact."""
    old = obj.data
    if all(spline.type != "BEZIER" for spline in old.splines):
        return
    if old.shape_keys:
        raise Refusal(f'"{obj.name}" has Bézier shape keys, which perspective can\'t keep exact. Project a copy.')
    hierarchy.check_editable(obj)
    curve = journal.made(old.copy())
    for spline in [each for each in curve.splines if each.type == "BEZIER" and len(each.bezier_points) > 1]:
        points, closed = spline.bezier_points, spline.use_cyclic_u
        controls = np.stack([arrays.read(points, name, 3) for name in ("handle_left", "co", "handle_right")], axis=1)
        order = np.roll(np.arange(3 * len(points)), -1)[: None if closed else -2]
        nurbs = curve.splines.new("NURBS")
        nurbs.points.add(len(order) - 1)
        arrays.write(nurbs.points, "co", np.pad(controls.reshape(-1, 3)[order], ((0, 0), (0, 1)), constant_values=1))
        for name in ("tilt", "radius"):
            arrays.write(nurbs.points, name, arrays.read(points, name)[order // 3])
        nurbs.order_u, nurbs.use_cyclic_u, nurbs.use_endpoint_u, nurbs.use_bezier_u = 4, closed, True, True
        for name in ("resolution_u", "material_index", "use_smooth"):
            setattr(nurbs, name, getattr(spline, name))
        curve.splines.remove(spline)
    journal.assign(obj, "data", curve)
    journal.discard(old)
    journal.notice(obj.name, "Bézier splines became NURBS, which alone are exact in perspective.")


def add_polylines(name: str, polylines: list[Floats], thickness: float) -> Object:
    """A new curve object through (n, 3) world points. One that ends at its start is closed."""
    origin = polylines[0][0]
    curve = journal.made(bpy.data.curves.new(name, "CURVE"))
    curve.dimensions, curve.bevel_depth = "3D", thickness / 2
    for points in polylines:
        spline = curve.splines.new("POLY")
        spline.use_cyclic_u = closed = len(points) > 3 and np.array_equal(points[0], points[-1])
        spline.points.add(len(points) - 1 - closed)
        local = points[: len(points) - closed] - origin
        arrays.write(spline.points, "co", np.pad(local, ((0, 0), (0, 1)), constant_values=1))
    obj = journal.made(bpy.data.objects.new(name, curve))
    obj.location = origin
    current.scene().collection.objects.link(obj)
    return obj
