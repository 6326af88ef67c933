"""Geometry on plain numpy arrays, with no need of Blender. docs/conventions.md has the rules.

The geometry is here, one concept a file, and the folders build on it. Nothing in `core` imports bpy or `addon`.
The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from . import lazy

if TYPE_CHECKING:
    from . import array_types as array_types
    from . import checks as checks
    from . import drawing, motion, planar, quaternions
    from . import frustums as frustums
    from . import isometries as isometries
    from . import lines as lines
    from . import planes as planes
    from . import shape as shape
    from . import staging as staging
    from . import transforms as transforms
    from . import vectors as vectors
    from .checks import GeometryError
    from .clipping import Clipped, clip_points, clip_polygon, clip_segments
    from .euler import EULER_ORDERS, euler_from_matrix, matrix_from_euler
    from .files import atomic as atomic
    from .files import camera_files as camera_files
    from .fitting import CircleFit, Fit, alignment, fit_circle, fit_rigid
    from .frustums import box_to_cube, cube_to_viewport, fov_to_cube, frustum_planes, frustum_to_cube
    from .intersections import (
        closest_points,
        intersect_line_plane,
        intersect_lines,
        intersect_planes,
        intersect_three_planes,
    )
    from .isometries import Isometry, describe, nearest_rigid, screw_fraction
    from .lines import Line
    from .photographs.matching import ViewMatch, match_view
    from .planes import Plane
    from .projections import parallel_projection, perspective_projection, projectable, vanishing_point
    from .rotations import (
        axis_angle_from_matrix,
        matrix_from_axis_angle,
        nearest_rotation,
        rotation_between,
        rotation_between_frames,
        rotation_between_pairs,
    )
    from .transforms import (
        compose,
        inverse,
        reflection,
        rotation,
        rotoreflection,
        scaling,
        scaling_along,
        screw,
        shear,
        transform_directions,
        transform_normals,
        transform_points,
        translation,
    )
    from .vectors import across, along, angle_between, perpendicular
    from .viewport import figures as figures
    from .viewport import picking as picking
    from .views import VIEW_NAMES, Ray, View
else:
    __getattr__, __dir__ = lazy.exports(__name__)

__all__ = [
    "EULER_ORDERS",
    "VIEW_NAMES",
    "CircleFit",
    "Clipped",
    "Fit",
    "GeometryError",
    "Isometry",
    "Line",
    "Plane",
    "Ray",
    "View",
    "ViewMatch",
    "across",
    "alignment",
    "along",
    "angle_between",
    "axis_angle_from_matrix",
    "box_to_cube",
    "clip_points",
    "clip_polygon",
    "clip_segments",
    "closest_points",
    "compose",
    "cube_to_viewport",
    "describe",
    "drawing",
    "euler_from_matrix",
    "fit_circle",
    "fit_rigid",
    "fov_to_cube",
    "frustum_planes",
    "frustum_to_cube",
    "intersect_line_plane",
    "intersect_lines",
    "intersect_planes",
    "intersect_three_planes",
    "inverse",
    "match_view",
    "matrix_from_axis_angle",
    "matrix_from_euler",
    "motion",
    "nearest_rigid",
    "nearest_rotation",
    "parallel_projection",
    "perpendicular",
    "perspective_projection",
    "planar",
    "projectable",
    "quaternions",
    "reflection",
    "rotation",
    "rotation_between",
    "rotation_between_frames",
    "rotation_between_pairs",
    "rotoreflection",
    "scaling",
    "scaling_along",
    "screw",
    "screw_fraction",
    "shape",
    "shear",
    "transform_directions",
    "transform_normals",
    "transform_points",
    "translation",
    "vanishing_point",
]
