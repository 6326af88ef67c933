"""The one place where Blender data becomes arrays, and arrays become Blender data.

Each folder may import those before it: base, animation, geometry, promise, armatures, objects, live, output.
The sidebar and the batch runner reach modules through this package, which loads each on first use.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core import lazy

NO_BLENDER = (
    'this needs Blender. Run it inside Blender, or install the module with: pip install "trihedron[bpy]" '
    "(Python 3.11 or 3.13)"
)


def load_blender() -> None:
    """Each folder calls this first, so that a missing Blender is explained."""
    try:
        import bpy  # noqa: F401
    except ModuleNotFoundError:
        raise ModuleNotFoundError(NO_BLENDER, name="bpy") from None


if TYPE_CHECKING:
    from .animation import controls as controls
    from .animation import keyframes as keyframes
    from .animation import world_maps as world_maps
    from .armatures import bone_placement as bone_placement
    from .armatures import mirrored_motion as mirrored_motion
    from .armatures import skeletons as skeletons
    from .armatures import swapped_sides as swapped_sides
    from .base import basis as basis
    from .base import current as current
    from .base import dependencies as dependencies
    from .base import evaluation as evaluation
    from .base import handlers as handlers
    from .base import hierarchy as hierarchy
    from .base import journal as journal
    from .base import rig_parts as rig_parts
    from .geometry import curves as curves
    from .geometry import drawing_bodies as drawing_bodies
    from .geometry import edit_mode as edit_mode
    from .geometry import evaluated as evaluated
    from .geometry import pointing as pointing
    from .geometry import projected_meshes as projected_meshes
    from .geometry import ray_cast as ray_cast
    from .live import couplings as couplings
    from .live import freezing as freezing
    from .live import handles as handles
    from .live import live_rigs as live_rigs
    from .live import mirrors as mirrors
    from .live import shadow_looks as shadow_looks
    from .live import shadows as shadows
    from .objects import copies as copies
    from .objects import instances as instances
    from .objects import key_thinning as key_thinning
    from .objects import path_keys as path_keys
    from .objects import placement as placement
    from .objects import ride_records as ride_records
    from .objects import shear as shear
    from .output import cameras as cameras
    from .output import model_files as model_files
    from .output import passes as passes
    from .output import photographs as photographs
    from .output import rendering as rendering
    from .output import studio as studio
else:
    __getattr__, __dir__ = lazy.exports(__name__)
