"""Opening and saving .blend files and models."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import cast

import bpy
import addon_utils
import numpy as np
from bpy.types import ID, LayerCollection, Mesh, Object, PointCloud, Scene

from ....core.animation.shear import is_sheared
from ....core.files.bvh import bvh_text
from ....core.transforms import from_parts, map_points
from ...files import model_formats, step, used_files
from ...files.three_mf import read_3mf
from ...messages import Refusal, listed, notify
from ..animation import controls, keyed_transforms
from ..armatures import bone_placement
from ..base import arrays, current, evaluation, hierarchy, journal, versions
from . import file_paths, three_mf_objects

_IMPORTERS = {
    ".glb": "import_scene.gltf",
    ".gltf": "import_scene.gltf",
    ".obj": "wm.obj_import",
    ".stl": "wm.stl_import",
    ".ply": "wm.ply_import",
    ".fbx": "import_scene.fbx",
    ".bvh": "import_anim.bvh",
    **dict.fromkeys(model_formats.USD, "wm.usd_import"),
}
# Texture paths are absolute, because a file is written in a staging folder and then moved.
_EXPORTERS: dict[str, tuple[str, dict[str, object]]] = {
    ".glb": (
        "export_scene.gltf",
        {"export_cameras": True, "use_active_scene": True, **versions.GLTF_KEEPS_POINT_CLOUDS},
    ),
    ".obj": ("wm.obj_export", {"path_mode": "ABSOLUTE"}),
    ".stl": ("wm.stl_export", {}),
    ".ply": ("wm.ply_export", {}),
    ".fbx": ("export_scene.fbx", {"path_mode": "ABSOLUTE", "add_leaf_bones": False, "bake_anim_simplify_factor": 0}),
    **dict.fromkeys(model_formats.USD, ("wm.usd_export", {"export_animation": True, **versions.USD_LEAVES_TEXTURES})),
}
# Where a 3MF's unit is left on the scene, for `stated`.
_UNIT = "trihedron_file_unit"
_WITHOUT_POINT_CLOUDS = (".ply", ".obj") if versions.GLTF_HAS_POINT_CLOUDS else (".ply", ".obj", ".glb")
_ADDONS = {"gltf": "io_scene_gltf2", "fbx": "io_scene_fbx", "bvh": "io_anim_bvh"}


def _call(operator: str, path: Path, failure: str, **options: object) -> None:
    group, name = operator.split(".")
    if name in _ADDONS and not addon_utils.check(_ADDONS[name])[1]:
        addon_utils.enable(_ADDONS[name], default_set=True)
    if name.startswith("usd") and not versions.built_with("usd"):
        raise Refusal(f'"{path.name}" {failure}: this Blender was built without USD. Use one from blender.org.')
    try:
        outcome = getattr(getattr(bpy.ops, group), name)(filepath=str(path), **options)
    except RuntimeError as error:
        said = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location")]
        raise Refusal(f'"{path.name}" {failure}: {said[-1].removeprefix("Error: ").rstrip(".")}.') from None
    if "FINISHED" not in outcome:
        raise Refusal(f'"{path.name}" {failure}: Blender gave up on it.')


def read(path: Path) -> list[Path]:
    """Replace the open file with `path`, its scripts off. Returns the other files that it uses, as `used_files`."""
    if path.suffix.lower() == ".blend":
        model_formats.check_whole(path)
        _call("wm.open_mainfile", path, "can't be read", load_ui=False, use_scripts=False)
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
    else:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
        _import(path)
    return list(dict.fromkeys([*file_paths.in_use(), *used_files.named_in(path)]))


def _import(path: Path) -> None:
    if not path.stat().st_size or path.suffix.lower() in step.SUFFIXES:
        model_formats.check_whole(path)
    before = set(current.scene().objects)
    with model_formats.importable(path) as source:
        model_formats.check_whole(source)
        if source.suffix.lower() == ".3mf":
            parts, current.scene()[_UNIT] = read_3mf(source)
            three_mf_objects.add(parts)
        else:
            _call(_IMPORTERS[source.suffix.lower()], source, "can't be read")
    if all(isinstance(obj.data, Mesh) and not obj.data.vertices for obj in set(current.scene().objects) - before):
        raise Refusal(f'"{path.name}" holds no model: it is empty, damaged, or not of that format.')
    if path.suffix.lower() in model_formats.USD:
        versions.expose_bundled_modules()


def _all_blocks() -> set[ID]:
    kinds = [each.identifier for each in bpy.data.bl_rna.properties if each.type == "COLLECTION"]
    return {block for kind in kinds for block in getattr(bpy.data, kind)}


@contextmanager
def _noting_new_blocks() -> Iterator[None]:
    before = _all_blocks()
    try:
        yield
    finally:
        for block in _all_blocks() - before:
            # Shape keys go with their mesh.
            if not isinstance(block, bpy.types.Key):
                journal.made(block)


def add_model(path: Path) -> None:
    """Import a model into the open scene. Unless that is empty, its frame rate and range stay."""
    scene = current.scene()
    with ExitStack() as stack:
        stack.enter_context(_noting_new_blocks())
        # Some importers mind the scene's unit, and some don't.
        stack.enter_context(evaluation.changed(scene.unit_settings, scale_length=1.0))
        if len(scene.objects):
            stack.enter_context(evaluation.changed(scene.render, fps=scene.render.fps, fps_base=scene.render.fps_base))
            stack.enter_context(evaluation.changed(scene, frame_start=scene.frame_start, frame_end=scene.frame_end))
        _import(path)


def add_blend(path: Path) -> Scene:
    """Append what a .blend's scene holds to the open scene. Returns a copy of that scene, for its settings."""
    model_formats.check_whole(path)
    with _noting_new_blocks():
        try:
            with bpy.data.libraries.load(str(path)) as (offered, wanted):
                wanted.scenes = list(offered.scenes)
        except (OSError, ValueError) as error:
            raise Refusal(f'"{path.name}" can\'t be read: {str(error).strip().rstrip(".")}.') from None
    if not wanted.scenes:
        raise Refusal(f'"{path.name}" holds no scene.')
    source = max(cast("list[Scene]", wanted.scenes), key=lambda scene: len(scene.objects))
    home, layers = current.scene().collection, source.view_layers[0].layer_collection.children
    for obj in source.collection.objects:
        home.objects.link(obj)
    for layer in layers:
        home.children.link(layer.collection)
        _exclude_alike(layer, current.layer().layer_collection.children[layer.name])
    return source


def take_over(source: Scene, with_settings: bool) -> None:
    """Be done with the scene from `add_blend`. The open one may first get its camera, its world and its timing."""
    scene = current.scene()
    if with_settings:
        for owner, model, names in (
            (scene, source, "camera world frame_start frame_end"),
            (scene.render, source.render, "engine fps fps_base resolution_x resolution_y resolution_percentage"),
            (scene.unit_settings, source.unit_settings, "system scale_length"),
        ):
            journal.assign_all(owner, **{name: getattr(model, name) for name in names.split()})
    for each in bpy.data.scenes:
        if journal.is_made(each):
            journal.on_success(partial(bpy.data.scenes.remove, each))


def without_helpers(objects: list[Object]) -> list[Object]:
    """Leave out the shapes that an importer has made to show bones with."""
    shapes = {bone.custom_shape for obj in objects if obj.pose for bone in obj.pose.bones}
    return [obj for obj in objects if obj not in shapes]


def open_name() -> str:
    return Path(bpy.data.filepath).stem or "untitled"


def _exclude_alike(source: LayerCollection, copy: LayerCollection) -> None:
    copy.exclude = source.exclude
    for child in source.children:
        _exclude_alike(child, copy.children[child.name])


def stated(path: Path) -> tuple[model_formats.Stated, float]:
    """What a file that has just been read says of itself, and the metres that its importer took one unit for."""
    suffix = path.suffix.lower()
    if suffix in model_formats.USD:
        found = model_formats.stated_in_usd(path)
        return found, (versions.USD_IMPORT_SCALES and found.metres) or 1.0
    if suffix == ".3mf":
        metres = current.scene().pop(_UNIT)
        return model_formats.Stated(metres, "Z", imperial=metres in (0.0254, 0.3048)), 1.0
    if suffix in step.SUFFIXES:
        return model_formats.Stated(1.0, "Z", imperial=step.is_in_inches(path)), 1.0
    if suffix == ".fbx":
        found = model_formats.stated_in_fbx(path)
        return found, found.metres or 1.0
    fps = model_formats.frame_rate_of_bvh(path) if suffix == ".bvh" else None
    return model_formats.Stated(up="Y" if suffix in model_formats.Y_UP else "Z", fps=fps), 1.0


def key_cached_motion(among: list[Object]) -> None:
    """Make keys of the motion that a USD importer leaves in constraints, which no verb or exporter can use."""
    objects = [obj for obj in among if any(each.type == "TRANSFORM_CACHE" for each in obj.constraints)]
    if not objects:
        return
    first, last = evaluation.scene_frames()
    times = np.arange(first, last + 1.0)
    worlds = evaluation.worlds_at([*objects, *(obj.parent or obj for obj in objects)], times)
    for obj, world, above in zip(objects, worlds, worlds[len(objects) :], strict=False):
        local = np.linalg.pinv(above @ arrays.from_matrix(obj.matrix_parent_inverse)) @ world if obj.parent else world
        if not is_sheared(local):
            obj.constraints.clear()
            keyed_transforms.set_poses(obj, times, local)


def plays_from_cache() -> bool:
    parts = (part for obj in current.scene().objects for part in (*obj.constraints, *obj.modifiers))
    return any(part.type in ("TRANSFORM_CACHE", "MESH_SEQUENCE_CACHE") for part in parts)


def set_frame_rate(fps: float) -> None:
    render = current.scene().render
    render.fps = max(round(fps), 1)
    render.fps_base = render.fps / fps


def _has_clips() -> bool:
    """Whether there is more animation than what the objects' own actions play together."""
    tracks = any(obj.animation_data and obj.animation_data.nla_tracks for obj in current.scene().objects)
    return tracks or any(action.users == action.use_fake_user for action in bpy.data.actions)


def _gltf_options(one_clip: bool) -> dict[str, object]:
    objects = current.scene().objects
    steered = [obj for obj in objects if hierarchy.constraints(obj) or controls.driven(obj)]
    without_faces = [obj.data for obj in objects if isinstance(obj.data, Mesh) and not obj.data.polygons]
    return {
        # By default a scan's points and a wire's edges are dropped.
        "use_mesh_vertices": any(len(mesh.vertices) for mesh in without_faces),
        "use_mesh_edges": any(len(mesh.edges) for mesh in without_faces),
        # Applying an object's modifiers would drop its shape keys.
        "export_apply": not any(obj.modifiers and getattr(obj.data, "shape_keys", None) for obj in objects),
        # By default each action is a clip, and a viewer plays one at a time.
        "export_animation_mode": "ACTIONS" if _has_clips() and not one_clip else "ACTIVE_ACTIONS",
        "export_bake_animation": bool(steered) and evaluation.animated_frames(steered) is not None,
    }


def _motion_capture() -> str:
    """Blender's own exporter leaves out the object's transform, and writes Z up, which its importer then tips over."""
    rigs = [obj for obj in current.scene().objects if obj.pose and obj.pose.bones]
    if len(rigs) != 1:
        raise Refusal(f"A BVH holds one armature, and the scene has {listed(rig.name for rig in rigs) or 'none'}.")
    first, last = evaluation.scene_frames()
    worlds, poses = bone_placement.sampled(rigs[0], np.arange(first, last + 1.0))
    bones, names = [rigs[0].data.bones[name] for name in poses], list(poses)
    start = from_parts(worlds[0, :3, :3], np.zeros(3))
    return bvh_text(
        names,
        [names.index(bone.parent.name) if bone.parent else -1 for bone in bones],
        start @ np.array([bone.matrix_local for bone in bones]),
        map_points(start, np.array([bone.tail_local for bone in bones])),
        worlds[:, None] @ np.stack(list(poses.values()), axis=1),
        evaluation.frame_rate(),
    )


def _put_in_place_of(obj: Object, stand_in: Object) -> None:
    """Under an empty that moves as an object does. The object itself leaves the scene."""
    holder = journal.made(bpy.data.objects.new(obj.name, None))
    holder.parent, holder.matrix_parent_inverse = obj.parent, obj.matrix_parent_inverse
    holder.rotation_mode, holder.matrix_basis = obj.rotation_mode, obj.matrix_basis
    if obj.animation_data:
        versions.play(holder.animation_data_create(), obj.animation_data.action, versions.slot_of(obj.animation_data))
    stand_in.parent = holder
    for child in obj.children:
        hierarchy.set_parent(child, holder, arrays.from_matrix(child.matrix_parent_inverse))
    for each in (holder, stand_in):
        current.scene().collection.objects.link(each)
    for collection in obj.users_collection:
        collection.objects.unlink(obj)
        journal.on_failure(partial(collection.objects.link, obj))


def _add_meshes_for_point_clouds(suffix: str) -> None:
    """Some exporters skip a point cloud, as a splat is, or lay it on its side. All write a mesh's vertices."""
    for cloud in [obj for obj in current.scene().objects if isinstance(obj.data, PointCloud)]:
        attributes = cloud.evaluated_get(current.graph()).data.attributes
        mesh = journal.made(bpy.data.meshes.new(cloud.name))
        mesh.vertices.add(len(attributes["position"].data))
        arrays.set_positions(mesh, arrays.read(attributes["position"].data, "vector", 3))
        stand_in = journal.made(bpy.data.objects.new(f"{cloud.name} Points", mesh))
        _put_in_place_of(cloud, stand_in)
        notify(f'"{cloud.name}" is a point cloud, so the {suffix} has its points, without their sizes or colours.')


def write(staged: Path, one_clip: bool = False) -> None:
    """Save the scene to a stand-in from `atomic.writing`. `one_clip` is for motion that spans several actions."""
    if staged.suffix.lower() == ".bvh":
        staged.write_text(_motion_capture(), encoding="utf-8", newline="\n")
        return
    if staged.suffix.lower() != ".blend":
        operator, options = _EXPORTERS[staged.suffix.lower()]
        if staged.suffix.lower() in _WITHOUT_POINT_CLOUDS:
            _add_meshes_for_point_clouds(staged.suffix.lower())
        if operator == "export_scene.gltf":
            options = options | _gltf_options(one_clip)
        if operator == "export_scene.fbx" and (one_clip or not _has_clips()):
            options = options | {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
        # Exporters insist on their suffix in lower case.
        written = staged.with_suffix(staged.suffix.lower())
        _call(operator, written, "can't be written", **options)
        if model_formats.holds_nothing(written):
            cause = "has no faces, and an STL holds nothing else" if written.suffix == ".stl" else "has no geometry"
            raise Refusal(f"The scene {cause}. Write points as PLY or glTF.")
    else:
        # Saved in its final folder, the file gets the right relative paths.
        written = staged.parent.with_name(f"{staged.parent.name}.blend")
        _call("wm.save_as_mainfile", written, "can't be written", copy=True)
    # In two steps, since a rename that only changes case isn't safe on a file system that ignores it.
    written.replace(staged.with_name("renamed")).replace(staged)


def set_unit(metres: float, imperial: bool) -> None:
    """Say how long one unit of the scene is."""
    units = current.scene().unit_settings
    journal.assign_all(units, system="IMPERIAL" if imperial else "METRIC", scale_length=metres)


def scale_to_metres(metres: float) -> None:
    """Shrink or grow the scene under a new empty, so that one unit is a metre."""
    roots = [obj for obj in current.scene().objects if obj.parent is None]
    holder = journal.made(bpy.data.objects.new("Metres", None))
    holder.scale = (metres,) * 3
    current.scene().collection.objects.link(holder)
    for obj in roots:
        # A Child Of constraint hands the scale on already.
        if not any(each.type == "CHILD_OF" for each in hierarchy.constraints(obj)):
            hierarchy.set_parent(obj, holder, np.eye(4))
    set_unit(1.0, imperial=False)
