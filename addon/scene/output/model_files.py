"""Opening and saving .blend files and models."""

from __future__ import annotations

from pathlib import Path

import bpy
import addon_utils

from ...files import model_formats
from ...messages import Refusal
from ..base import current, versions

_IMPORTERS = {
    ".glb": "import_scene.gltf",
    ".gltf": "import_scene.gltf",
    ".obj": "wm.obj_import",
    ".stl": "wm.stl_import",
    ".ply": "wm.ply_import",
    ".fbx": "import_scene.fbx",
    **dict.fromkeys(model_formats.USD, "wm.usd_import"),
}
# Texture paths are absolute, because a file is written in a staging folder and then moved.
_EXPORTERS: dict[str, tuple[str, dict[str, object]]] = {
    ".glb": ("export_scene.gltf", {"export_apply": True, "export_cameras": True, "use_active_scene": True}),
    ".obj": ("wm.obj_export", {"path_mode": "ABSOLUTE"}),
    ".stl": ("wm.stl_export", {}),
    ".ply": ("wm.ply_export", {}),
    ".fbx": ("export_scene.fbx", {"path_mode": "ABSOLUTE"}),
    **dict.fromkeys(model_formats.USD, ("wm.usd_export", {"export_animation": True, **versions.USD_LEAVES_TEXTURES})),
}
_ADDONS = {"gltf": "io_scene_gltf2", "fbx": "io_scene_fbx"}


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
    """Replace the open file with `path`, its scripts off. Returns the other files that it uses."""
    if path.suffix.lower() == ".blend":
        _call("wm.open_mainfile", path, "can't be read", load_ui=False, use_scripts=False)
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
    else:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
        with model_formats.importable(path) as source:
            model_formats.check_whole(source)
            _call(_IMPORTERS[path.suffix.lower()], source, "can't be read")
        if not any(obj.type != "MESH" or len(obj.data.vertices) for obj in current.scene().objects):
            raise Refusal(f'"{path.name}" holds no model: it is damaged, or is not of that format.')
    return [*map(Path, bpy.utils.blend_paths(absolute=True)), *model_formats.companions(path)]


def write(staged: Path) -> None:
    """Save the scene to a stand-in from `whole_files.writing`."""
    if staged.suffix.lower() != ".blend":
        operator, options = _EXPORTERS[staged.suffix.lower()]
        if "export_apply" in options and any(mesh.shape_keys for mesh in bpy.data.meshes):
            # Applying modifiers would drop the shape keys.
            options = options | {"export_apply": False}
        # Exporters insist on their suffix in lower case.
        written = staged.with_suffix(staged.suffix.lower())
        _call(operator, written, "can't be written", **options)
    else:
        # Saved in its final folder, the file gets the right relative paths.
        written = staged.parent.with_name(f"{staged.parent.name}.blend")
        _call("wm.save_as_mainfile", written, "can't be written", copy=True)
    written.replace(staged)


def set_unit(metres: float, imperial: bool) -> None:
    """Say how long one unit of the scene is."""
    units = current.scene().unit_settings
    units.system, units.scale_length = "IMPERIAL" if imperial else "METRIC", metres
