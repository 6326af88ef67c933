"""Every key of a job. Those of steps, drawings and camera files come from the verbs themselves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from ....core.drawing.paper.pages import FORMATS
from ....core.drawing.paper.scales import METRES
from ... import api
from ...api.parameters import REQUIRED, Parameter, parameters
from ...api.steps import STEPS, job_key
from ...files import model_formats
from .errors import unknown
from .values import Keys

VERSION = 1
GUESS = "guess"


def _keys(*items: Parameter) -> dict[str, Parameter]:
    return {job_key(item): item for item in items}


def _keys_of(verb: Callable[..., object], *leaving_out: str) -> dict[str, Parameter]:
    keys = _keys(*(each for name, each in parameters(verb).items() if name not in leaving_out))
    if "rig" in keys:
        keys["rig"] = replace(keys["rig"], default=None, help="The armature. By default each one among `objects`.")
        return keys | _keys(
            Parameter("objects", "objects", None, "Where to look for armatures. By default the whole scene.")
        )
    if "objects" in keys:
        usual = " By default every top-level object but cameras and lights."
        keys["objects"] = replace(keys["objects"], default=None, help=keys["objects"].help + usual)
    return keys


JOB_KEYS = _keys(
    Parameter("version", "int", VERSION, "The version of the job format."),
    Parameter("input", "paths", REQUIRED, "A .blend or a model. A list, a pattern or a folder runs the job on each."),
    Parameter(
        "unit",
        "choice",
        None,
        "The unit of the inputs. Models are converted to metres. `guess` goes by the size, "
        "and by round sizes in inches.",
        (*METRES, GUESS),
    ),
    Parameter("up", "choice", None, "The axis that is up in the inputs.", ("X", "Y", "Z", "-X", "-Y", "-Z")),
)
STEP_KEYS: dict[str, Keys] = {name: _keys_of(verb) for name, verb in STEPS.items()}

_FILE = _keys(
    Parameter(
        "file", "str", REQUIRED, "Where to write. It may hold {name}, {folder}, {ext}, {view}, {action} and ####."
    )
)
_VIEW = _keys(
    Parameter("view", "view", None, "A view of its own for this output, in place of the scene's camera."),
    Parameter("views", "views", None, "Write the output once for each of these views. The file needs {view}."),
)
_SIZE = _keys(Parameter("size", "size", None, "In pixels. By default a .blend's own, or 1280 × 720."))
_EACH_FRAME = _keys(Parameter("frames", "frames", None, "Write a file for each of these frames. The file needs ####."))
_OF_A_STUDIO = ("background", "floor", "file", "relight")
STUDIO_KEYS = {name: parameters(api.render)[name] for name in _OF_A_STUDIO}
_IMAGE = _keys_of(api.render, "path", "cameras", *_OF_A_STUDIO)
# The keys that decide where the camera stands for each picture.
FRAMING_KEYS = ("views", "same_scale", "margin", "size", "frames", "step", "actions")
_DRAWING = _keys_of(api.sheet, "view", "progress")
# The keys that only a sheet has. Any of them asks for one.
SHEET_ONLY = _DRAWING.keys() - parameters(api.draw).keys() - {"scale"}

OUTPUT_KEYS: dict[str, Keys] = {
    "image": _FILE | _IMAGE,
    "film": _FILE
    | {name: key for name, key in _IMAGE.items() if name not in ("transparent", "passes", "tile", "columns")}
    | _keys(Parameter("frames", "frames", None, "By default all of the animation, or each clip's own.")),
    "model": _FILE | _SIZE | _keys(Parameter("frames", "frames", None, "The frame range to save the scene with.")),
    "drawing": _FILE
    | _EACH_FRAME
    | _VIEW
    | _keys(Parameter("size", "size", None, "Gives a camera's frame its shape, as it would for a render."))
    | _keys(Parameter("sheet", "bool", False, "Make a sheet with a title block. Without a view it chooses them."))
    | _DRAWING,
    "cameras": _FILE
    | _keys_of(api.export_cameras, "path")
    | _VIEW
    | _SIZE
    | {name: _IMAGE[name] for name in ("same_scale", "margin", "step", "actions")}
    | _keys(Parameter("views", "views", None, "Without {view} in its name, one file has all of these, and points.")),
}
OUTPUT_KINDS = {
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".exr"), "image"),
    ".mp4": "film",
    **dict.fromkeys(model_formats.WRITABLE, "model"),
    **dict.fromkeys(FORMATS, "drawing"),
    **dict.fromkeys((".json", ".txt", ".tum", ".kitti"), "cameras"),
}


def output_kind(file: str) -> str:
    suffix = PurePath(file).suffix.lower()
    if suffix not in OUTPUT_KINDS:
        raise unknown("file type", suffix, OUTPUT_KINDS, {".gltf": ".glb", ".mov": ".mp4", ".avi": ".mp4"})
    return OUTPUT_KINDS[suffix]
