"""What a slicer's project says that each volume of an object is for.

The 3MF standard has no such roles. Bambu Studio and Orca list them by component, and PrusaSlicer by runs of triangles.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from .xml_files import Attributes

FILES = ("metadata/model_settings.config", "metadata/slic3r_pe_model.config")

# A negative volume is cut out of its object. A setting only changes how the object is printed.
Role = Literal["solid", "negative", "setting"]
_ROLES: dict[str, Role] = {
    "normal_part": "solid",
    "ModelPart": "solid",
    "negative_part": "negative",
    "NegativeVolume": "negative",
}


@dataclass
class Volume:
    """A `component` by its object's id, or else a run of `triangles`."""

    component: str | None = None
    triangles: slice | None = None
    role: Role = "solid"


@dataclass
class Volumes:
    """The volumes of each object, by its id. `read_tag` takes the tags of either file."""

    of_object: dict[str, list[Volume]] = field(default_factory=dict)
    _latest: list[Volume] = field(default_factory=list)

    def read_tag(self, tag: str, attributes: Attributes) -> None:
        if tag == "object":
            self._latest = self.of_object.setdefault(attributes.get("id", ""), [])
        elif tag == "part":
            role = _ROLES.get(attributes.get("subtype", "normal_part"), "setting")
            self._latest.append(Volume(component=attributes.get("id"), role=role))
        elif tag == "volume":
            self._latest.append(Volume(triangles=slice(int(attributes["firstid"]), int(attributes["lastid"]) + 1)))
        elif tag == "metadata" and attributes.get("type") == "volume" and self._latest:
            key, value, volume = attributes.get("key"), attributes.get("value", ""), self._latest[-1]
            if key == "volume_type":
                volume.role = _ROLES.get(value, "setting")
            elif key == "modifier" and value == "1" and volume.role == "solid":
                volume.role = "setting"
