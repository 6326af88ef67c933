"""The words that arguments choose among. Free of numpy, because the sidebar lists them as Blender starts.

A .blend stores a choice by its place, so new words go last.
"""

import math
from typing import Literal

JointKind = Literal["hinge", "slider", "ball"]
Easing = Literal["linear", "in", "out", "in_out"]
Orientation = Literal["level", "minimal", "frenet", "blend", "target", "keep", "upright"]
Space = Literal["world", "parent"]
Pace = Literal["distance", "parameter"]
AxisName = Literal["X", "Y", "Z", "-X", "-Y", "-Z"]
CameraFormat = Literal["opencv", "nerfstudio", "colmap", "tum", "kitti"]
Pass = Literal["depth", "normal", "mask"]
TrajectoryFormat = Literal["tum", "kitti", "euroc", "csv", "gpx"]
Unit = Literal["mm", "cm", "m", "km", "in", "ft"]
PaperName = Literal["A4", "A3", "A2", "A1", "A0", "letter", "legal", "tabloid", "ansi_c", "ansi_d", "ansi_e"]
Projection = Literal["first", "third"]
Engine = Literal["cycles", "eevee", "workbench"]
Device = Literal["auto", "cpu", "gpu"]
Floor = Literal["shadow", "none"]
UnitOrGuess = Literal["mm", "cm", "m", "km", "in", "ft", "guess"]

DEFAULT_CREASE = math.radians(30)
