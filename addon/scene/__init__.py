"""The one place where Blender data becomes arrays, and arrays become Blender data.

Each folder may import those before it: base, geometry, armatures, objects, rigs, output.
Modules load on first use, so the verbs can be imported, and jobs checked, without Blender.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core import lazy

NO_BLENDER = (
    'this needs Blender. Run it inside Blender, or install the module with: pip install "trihedron[bpy]" '
    "(Python 3.11 or 3.13)"
)


def load_blender() -> None:
    try:
        import bpy  # noqa: F401
    except ModuleNotFoundError:
        raise ModuleNotFoundError(NO_BLENDER, name="bpy") from None


if TYPE_CHECKING:
    from .armatures import skeletons as skeletons
    from .armatures import swapped_sides as swapped_sides
    from .base import basis as basis
    from .base import current as current
    from .base import dependencies as dependencies
    from .base import evaluation as evaluation
    from .base import handlers as handlers
    from .base import hierarchy as hierarchy
    from .base import journal as journal
    from .base import keyframes as keyframes
    from .base import rig_parts as rig_parts
    from .geometry import curves as curves
    from .geometry import drawing_bodies as drawing_bodies
    from .geometry import edit_mode as edit_mode
    from .geometry import evaluated as evaluated
    from .geometry import pointing as pointing
    from .geometry import projected_meshes as projected_meshes
    from .geometry import ray_cast as ray_cast
    from .objects import bone_placement as bone_placement
    from .objects import copies as copies
    from .objects import in_place as in_place
    from .objects import instances as instances
    from .objects import key_thinning as key_thinning
    from .objects import mirrored_motion as mirrored_motion
    from .objects import path_keys as path_keys
    from .objects import placement as placement
    from .objects import ride_records as ride_records
    from .objects import shear as shear
    from .objects import side_effects as side_effects
    from .objects import simulations as simulations
    from .objects import world_maps as world_maps
    from .output import cameras as cameras
    from .output import model_files as model_files
    from .output import passes as passes
    from .output import rendering as rendering
    from .output import studio as studio
    from .rigs import freezing as freezing
    from .rigs import hinges as hinges
    from .rigs import live_rigs as live_rigs
    from .rigs import mirrors as mirrors
    from .rigs import shadows as shadows
else:
    __getattr__, __dir__ = lazy.exports(__name__, before=load_blender)
