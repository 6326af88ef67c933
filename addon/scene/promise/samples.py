"""What Blender shows of some objects, through time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.array_types import Floats, Points, Transform
from ....core.transforms import map_points
from ..base import arrays, basis, current, dependencies, evaluation
from ..geometry import evaluated
from . import simulations

# Poses are sampled at as many frames as keep the matrices, and the vertices that modifiers make, to about this many.
_MATRICES, _VERTICES = 2500, 3_000_000
_FEWEST_POSE_FRAMES, _MOST_POSE_FRAMES = 12, 1000
_SHAPE_FRAMES = 6
# Past this many vertices in its instances, an object is known by a part of each.
_MOST_VERTICES = 2_000_000
_CONVERTIBLE = ("CURVE", "SURFACE", "FONT", "META")
# A particle is known by its origin and two axes. The third shows only whether it is mirrored.
_PARTICLE_PROBES = np.array([(0.0, 0, 0), (0, 1, 0), (0, 0, 1)])
_NO_POINTS = np.empty((0, 3))


@dataclass
class Shape:
    """One object's geometry in the world. `is_partial` says that it shows more than its `vertices`."""

    vertices: Points
    is_partial: bool
    hair_and_points: Points
    particles: Points

    def mapped(self, matrices: Transform) -> Shape:
        """Its images under (n, 4, 4) maps, together."""
        vertices, hair, particles = (
            np.concatenate([map_points(matrix, points) for matrix in matrices])
            for points in (self.vertices, self.hair_and_points, self.particles)
        )
        return Shape(vertices, self.is_partial, hair, particles)


@dataclass
class Sample:
    """(times, 4, 4) world matrices of objects and of their bones by name, and shapes at fewer times."""

    poses: dict[Object, Transform] = field(default_factory=dict)
    bones: dict[Object, dict[str, Transform]] = field(default_factory=dict)
    shapes: dict[Object, list[Shape]] = field(default_factory=dict)


@dataclass
class Schedule:
    """The times for poses, and which of them shapes are sampled at. `is_present` takes the scene as it stands."""

    times: Floats
    shape_rows: list[int]
    is_present: bool = False

    @classmethod
    def present(cls) -> Schedule:
        return cls(np.array([evaluation.now()]), [0], is_present=True)

    @classmethod
    def among(cls, frames: Floats, posed: Sequence[Object]) -> Schedule:
        matrices = sum(1 + len(obj.pose.bones) if obj.pose else 1 for obj in posed)
        affordable = min(_MATRICES // max(matrices, 1), _VERTICES // max(_modified_vertices(posed), 1))
        count = min(max(affordable, _FEWEST_POSE_FRAMES), _MOST_POSE_FRAMES)
        shape_times = _spread(frames, _SHAPE_FRAMES)
        times = np.union1d(_spread(frames, count), shape_times)
        return cls(times, np.searchsorted(times, shape_times).tolist())


def _modified_vertices(objects: Sequence[Object]) -> int:
    """Blender may make these anew in each frame, even where only a matrix is asked for."""
    modified = [obj for obj in objects if obj.type == "MESH" and obj.modifiers]
    if not modified:
        return 0
    graph = current.graph()
    return sum(len(obj.evaluated_get(graph).data.vertices) for obj in modified)


def _spread(frames: Floats, count: int) -> Floats:
    """About `count` frames, with the present one. Keys often fill only the start of a scene, so they crowd there."""
    if len(frames) <= count:
        return frames
    rows = np.round(np.linspace(0, 1, count) ** 2.5 * (len(frames) - 1)).astype(int)
    return np.union1d(frames[rows], frames[frames == evaluation.now()])


def take(posed: Sequence[Object], shaped: Sequence[Object], schedule: Schedule) -> Sample:
    sample = Sample(shapes={obj: [] for obj in shaped})
    if not (posed or shaped):
        return sample
    if schedule.is_present:
        with evaluation.graphs([*posed, *shaped], None) as graphs:
            _record(sample, posed, shaped, graphs)
        return sample
    with simulations.held([*posed, *shaped]):
        if len(schedule.shape_rows) == len(schedule.times):
            _play(sample, posed, shaped, schedule.times)
        else:
            _play(sample, posed, [], schedule.times)
            _play(sample, [], shaped, schedule.times[schedule.shape_rows])
    return sample


def _play(sample: Sample, posed: Sequence[Object], shaped: Sequence[Object], times: Floats) -> None:
    if posed or shaped:
        with evaluation.graphs([*posed, *shaped], times, simulating=False) as graphs:
            _record(sample, posed, shaped, graphs)


def _record(sample: Sample, posed: Sequence[Object], shaped: Sequence[Object], graphs: Iterable[Depsgraph]) -> None:
    worlds, bones = [], {obj: list[Transform]() for obj in posed if obj.pose}
    # Blender may deform by a parent before it has placed the child, so those are evaluated once more.
    deformed = [obj for obj in shaped if obj.parent_type in dependencies.DEFORMING_PARENTS]
    for graph in graphs:
        if deformed:
            for obj in deformed:
                obj.update_tag(refresh={"DATA"})
            graph.update()
        worlds.append(evaluation.worlds_in(graph, posed))
        for armature, found in bones.items():
            found.append(evaluation.bone_matrices(armature, graph))
        if shaped:
            for obj, shape in _shapes_in(graph, shaped).items():
                sample.shapes[obj].append(shape)
    sample.poses.update(zip(posed, np.stack(worlds, axis=1), strict=True))
    for armature, found in bones.items():
        in_world = sample.poses[armature] @ np.stack(found, axis=1)
        sample.bones[armature] = dict(zip(basis.bones_of(armature).keys(), in_world, strict=True))


class _Pieces:
    """The geometry that one object shows: the points of each piece of data, and the matrices that place it."""

    def __init__(self) -> None:
        self.meshes: dict[object, tuple[Points, list[Transform]]] = {}
        self.hair_and_points: list[Points] = [_NO_POINTS]
        self.particles: list[Points] = [_NO_POINTS]
        self.is_partial = False

    def shape(self) -> Shape:
        count = sum(len(points) * len(matrices) for points, matrices in self.meshes.values())
        is_instanced = any(len(matrices) > 1 for _, matrices in self.meshes.values())
        stride = 1 + count // _MOST_VERTICES if is_instanced else 1
        vertices = [_NO_POINTS]
        for points, matrices in self.meshes.values():
            placing = np.array(matrices)[:, :3].transpose(0, 2, 1)
            vertices.append((points[::stride] @ placing[:, :3] + placing[:, 3:]).reshape(-1, 3))
        joined = (np.concatenate(parts) for parts in (self.hair_and_points, self.particles))
        return Shape(np.concatenate(vertices), self.is_partial or stride > 1, *joined)


def _shapes_in(graph: Depsgraph, objects: Sequence[Object]) -> dict[Object, Shape]:
    found = {obj: _Pieces() for obj in objects}
    # Text and curves with a surface are listed twice: as themselves and as a mesh.
    listed_as_mesh: defaultdict[Object, set[object]] = defaultdict(set)
    for instance in graph.object_instances:
        obj = instance.object
        owner = (instance.parent if instance.is_instance else obj).original
        if owner not in found or not instance.show_self or obj.data is None:
            continue
        pieces, matrix = found[owner], arrays.from_matrix(instance.matrix_world)
        if instance.particle_system is not None:
            pieces.is_partial = True
            pieces.particles.append(map_points(matrix, _PARTICLE_PROBES))
        elif obj.type == "MESH":
            key = obj.data.as_pointer()
            if key not in pieces.meshes:
                with evaluated.data_of(obj) as mesh:
                    pieces.meshes[key] = arrays.positions(mesh), []
            pieces.meshes[key][1].append(matrix)
            listed_as_mesh[owner].add(obj.original)
        elif obj.type in _CONVERTIBLE and obj.type == obj.original.type:
            if obj.original not in pieces.meshes:
                pieces.meshes[obj.original] = _converted(obj), []
            pieces.meshes[obj.original][1].append(matrix)
        elif obj.type not in ("LIGHT", "CAMERA", "ARMATURE", "LATTICE"):
            pieces.is_partial = True
            if obj.type in ("CURVES", "POINTCLOUD"):
                pieces.hair_and_points.append(map_points(matrix, arrays.positions(obj.data)))
    for owner, originals in listed_as_mesh.items():
        for original in originals:
            found[owner].meshes.pop(original, None)
    return {obj: pieces.shape() for obj, pieces in found.items()}


def _converted(obj: Object) -> Points:
    mesh = obj.to_mesh()
    points = _NO_POINTS if mesh is None else arrays.positions(mesh)
    obj.to_mesh_clear()
    return points
