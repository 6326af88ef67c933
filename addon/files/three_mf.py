"""Reading 3MF: the meshes of its build, where they stand, and its unit."""

from __future__ import annotations

import re
import zipfile
import zlib
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

from ...core.array_types import Indices, Points, Transform
from ..messages import Refusal, notify
from . import slicer_volumes
from .slicer_volumes import Role
from .xml_files import Attributes, parser_for

# All of the XML, unpacked. That is about 1.5 million triangles.
MAX_BYTES = 160 * 2**20
MAX_PARTS, MAX_TRIANGLES, _MAX_TAGS_DEEP, _MAX_COMPONENTS_DEEP = 100_000, 20_000_000, 64, 32
_MAX_TAGS, _HUGE_TAG = 3_000_000, re.compile(rb"<[^<>]{8388608}")
# Blender's float32 squares lengths, which overflows beyond this.
_FARTHEST = 1e18
_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 0.01, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
# The parts of their namespaces that name the extensions which we read, or can leave out without changing a shape.
_KNOWN_EXTENSIONS = ("/core/", "/production/", "/material/", "/trianglesets/")
_NOT_PRINTED_AS_MODEL = ("support", "solidsupport")
_DROPPED = {
    "texture2d": "textures",
    "beamlattice": "beam lattices",
    "displacementmesh": "displaced meshes",
    "booleanshape": "boolean shapes",
}

Shape = tuple[Points, Indices]


class Part(NamedTuple):
    """`shape` is shared by the parts that are copies of one mesh. `cut_by` are volumes to take out of it."""

    name: str
    shape: Shape
    matrix: Transform
    cut_by: tuple[Part, ...] = ()


class _Unreadable(Exception):
    """The file is a 3MF, and the message says what stops us."""


def read_3mf(path: Path) -> tuple[list[Part], float]:
    """The parts in the file's own numbers, and how many metres one of those is."""
    try:
        with zipfile.ZipFile(path) as archive:
            package = _Package(archive)
            parts, metres = package.read()
    except _Unreadable as error:
        raise Refusal(f'"{path.name}" can\'t be read: {error}.') from None
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError, LookupError, ValueError) as error:
        raise Refusal(f'"{path.name}" can\'t be read: it is damaged, or is no 3MF ({error}).') from None
    if package.dropped:
        notify(f'"{path.name}" has {" and ".join(sorted(package.dropped))}, which were left out.')
    return parts, metres


class _Use(NamedTuple):
    """A build item or a component: an object of a model file, and where it stands."""

    file: str
    object_id: str
    matrix: Transform


@dataclass
class _Object:
    id: str
    name: str
    is_support: bool
    coordinates: array[float] = field(default_factory=lambda: array("d"))
    corners: array[int] = field(default_factory=lambda: array("q"))
    components: list[_Use] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f'the object "{self.name}"' if self.name else f"object {self.id}"

    def shape(self) -> Shape:
        points, triangles = np.array(self.coordinates).reshape(-1, 3), np.array(self.corners).reshape(-1, 3)
        if (bad := ~(np.abs(points) < _FARTHEST).all(axis=1)).any():
            raise _Unreadable(f"vertex {bad.argmax()} of {self.label} is NaN, infinite or too large")
        if (bad := (triangles < 0) | (triangles >= len(points))).any():
            raise self.no_such_vertex(int(bad.any(axis=1).argmax()), str(triangles[bad][0]))
        return points, triangles

    def no_such_vertex(self, triangle: int, vertex: str) -> _Unreadable:
        count = len(self.coordinates) // 3
        return _Unreadable(f"triangle {triangle} of {self.label} names vertex {vertex:.40}, and there are {count:,}")


class _ModelFile:
    """One .model of a package."""

    def __init__(self, name: str, dropped: set[str]) -> None:
        self.name, self.dropped, self.unit = name, dropped, "millimeter"
        self.objects: dict[str, _Object] = {}
        self.build: list[_Use] = []
        self._latest, self._uses = _Object("", "", False), 0

    def read_tag(self, tag: str, attributes: Attributes) -> None:
        if tag == "vertex":
            self._latest.coordinates.extend((float(attributes["x"]), float(attributes["y"]), float(attributes["z"])))
        elif tag == "triangle":
            self._add_triangle((attributes["v1"], attributes["v2"], attributes["v3"]))
        elif tag == "object":
            self._count_one()
            is_support = attributes.get("type") in _NOT_PRINTED_AS_MODEL
            self._latest = _Object(attributes["id"], attributes.get("name", ""), is_support)
            self.objects[self._latest.id] = self._latest
        elif tag == "component":
            self._latest.components.append(self._use(attributes))
        elif tag == "item":
            self.build.append(self._use(attributes))
        elif tag == "model":
            self._read_model(attributes)
        elif tag in _DROPPED:
            self.dropped.add(_DROPPED[tag])

    def _count_one(self) -> None:
        self._uses += 1
        if self._uses > 2 * MAX_PARTS:
            raise _Unreadable(f"it has more than the limit of {MAX_PARTS:,} parts")

    def _add_triangle(self, corners: tuple[str, str, str]) -> None:
        number = len(self._latest.corners) // 3
        for corner in corners:
            try:
                self._latest.corners.append(int(corner))
            except (ValueError, OverflowError):
                raise self._latest.no_such_vertex(number, corner) from None

    def _read_model(self, attributes: Attributes) -> None:
        self.unit = attributes.get("unit", self.unit)
        if self.unit not in _METRES:
            raise _Unreadable(f'its unit "{self.unit:.40}" is not one of {", ".join(_METRES)}')
        for prefix in attributes.get("requiredextensions", "").split():
            namespace = attributes.get(f"xmlns:{prefix}", prefix)
            if not any(known in namespace for known in _KNOWN_EXTENSIONS):
                raise _Unreadable(
                    f'it requires the extension "{namespace:.200}", which Trihedron lacks. Export it as a plain mesh'
                )

    def _use(self, attributes: Attributes) -> _Use:
        self._count_one()
        matrix = np.eye(4)
        if text := attributes.get("transform"):
            # 3MF's is for row vectors.
            matrix[:3] = np.array(text.split(), float).reshape(4, 3).T
        if not (np.abs(matrix) < _FARTHEST).all():
            raise _Unreadable(f"a transform of object {attributes['objectid']} has NaN, infinity or too large a number")
        file = next((value for key, value in attributes.items() if key.endswith(":path")), self.name)
        return _Use(_member_name(file), attributes["objectid"], matrix)


def _member_name(target: str) -> str:
    return unquote(target).lstrip("/").lower()


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.members = archive, {each.filename.lower(): each for each in archive.infolist()}
        self.dropped: set[str] = set()
        self._files: dict[str, _ModelFile] = {}
        self._volumes = slicer_volumes.Volumes()
        self._own_shapes: dict[tuple[str, str], list[tuple[Role, Shape]]] = {}
        self._sizes: dict[tuple[str, str], tuple[int, int]] = {}
        self._root, self._unpacked, self._tags = "", 0, 0

    def read(self) -> tuple[list[Part], float]:
        self._check_size(sum(each.file_size for name, each in self.members.items() if name.endswith(".model")))
        self._root = self._root_name()
        model = self._file(self._root)
        for name in self.members.keys() & slicer_volumes.FILES:
            self._parse(name, self._volumes.read_tag)
        sizes = [self._size(item, 0) for item in model.build]
        if sum(uses for uses, _ in sizes) > 2 * MAX_PARTS:
            raise _Unreadable(f"its components multiply to more than the limit of {MAX_PARTS:,} parts")
        if sum(triangles for _, triangles in sizes) > MAX_TRIANGLES:
            raise _Unreadable(f"its parts add up to more than the limit of {MAX_TRIANGLES:,} triangles")
        parts = []
        for item in model.build:
            volumes = list(self._volumes_of(item, np.eye(4), "Part", "solid"))
            negative = tuple(part for role, part in volumes if role == "negative")
            parts += [part._replace(cut_by=negative) for role, part in volumes if role == "solid"]
            if any(role == "setting" for role, _ in volumes):
                self.dropped.add("a slicer's modifiers or supports")
        if len(parts) > MAX_PARTS:
            raise _Unreadable(f"it has more than the limit of {MAX_PARTS:,} parts")
        return parts, _METRES[model.unit]

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise _Unreadable(f"it unpacks to {size // 2**20:,} MB of XML, and the limit is {MAX_BYTES // 2**20} MB")

    def _parse(self, name: str, read_tag: Callable[[str, Attributes], None]) -> None:
        if name not in self.members:
            raise _Unreadable(f'it lacks its own file "{name:.200}"')
        # The archive gives no more of a member than it says that the member holds.
        self._unpacked += self.members[name].file_size
        self._check_size(self._unpacked)
        text, depth = self.archive.read(self.members[name]), 0
        self._tags += text.count(b"<")
        if self._tags > _MAX_TAGS or _HUGE_TAG.search(text):
            raise _Unreadable(f"its XML has more than the limit of {_MAX_TAGS:,} tags, or a tag of over 8 MB")

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            if depth > _MAX_TAGS_DEEP:
                raise _Unreadable(f"its XML is nested deeper than the limit of {_MAX_TAGS_DEEP}")
            read_tag(tag.rpartition(":")[2], attributes)

        def end(_: str) -> None:
            nonlocal depth
            depth -= 1

        parser = parser_for(start)
        parser.EndElementHandler = end
        # Fed in pieces, the parser would start on a long tag afresh with each.
        parser.Parse(text, True)

    def _root_name(self) -> str:
        targets = []

        def read_link(_: str, attributes: Attributes) -> None:
            if attributes.get("Type", "").endswith("/3dmodel"):
                targets.append(_member_name(attributes["Target"]))

        if "_rels/.rels" in self.members:
            self._parse("_rels/.rels", read_link)
        targets += [name for name in self.members if name.endswith(".model")]
        if not targets:
            raise ValueError("it has no .model file")
        return targets[0]

    def _file(self, name: str) -> _ModelFile:
        if name not in self._files:
            self._files[name] = _ModelFile(name, self.dropped)
            self._parse(name, self._files[name].read_tag)
        return self._files[name]

    def _object(self, use: _Use) -> _Object:
        if use.object_id not in self._file(use.file).objects:
            raise _Unreadable(f"it uses object {use.object_id:.40}, which it doesn't define")
        return self._file(use.file).objects[use.object_id]

    def _size(self, use: _Use, depth: int) -> tuple[int, int]:
        """How many objects and triangles a use stands for, counted without making them."""
        if depth > _MAX_COMPONENTS_DEEP:
            raise _Unreadable(f"an object is a component of itself, or is nested over {_MAX_COMPONENTS_DEEP} deep")
        key = use.file, use.object_id
        if key not in self._sizes:
            obj = self._object(use)
            inner = [self._size(component, depth + 1) for component in obj.components]
            self._sizes[key] = (
                1 + sum(each[0] for each in inner),
                len(obj.corners) // 3 + sum(each[1] for each in inner),
            )
        return self._sizes[key]

    def _listed(self, use: _Use) -> list[slicer_volumes.Volume]:
        return self._volumes.of_object.get(use.object_id, []) if use.file == self._root else []

    def _shapes(self, use: _Use) -> list[tuple[Role, Shape]]:
        """An object's own mesh, parted into its volumes if they have roles."""
        key = use.file, use.object_id
        if key not in self._own_shapes:
            points, triangles = self._object(use).shape()
            runs = [(each.role, triangles[each.triangles]) for each in self._listed(use) if each.triangles]
            if all(role == "solid" for role, _ in runs):
                self._own_shapes[key] = [("solid", (points, triangles))]
            else:
                self._own_shapes[key] = [(role, _only_used(points, run)) for role, run in runs]
        return self._own_shapes[key]

    def _volumes_of(self, use: _Use, above: Transform, label: str, role: Role) -> Iterator[tuple[Role, Part]]:
        obj, matrix = self._object(use), above @ use.matrix
        label = obj.name or label
        if obj.is_support:
            role = "setting"
        if obj.coordinates or obj.corners:
            for own_role, shape in self._shapes(use):
                yield (own_role if role == "solid" else role), Part(label, shape, matrix)
        listed = [each for each in self._listed(use) if each.component]
        roles = {each.component: each.role for each in listed}
        # Volumes of different roles may share a mesh, and so an id. Then only their order tells them apart.
        in_order = [each.component for each in listed] == [each.object_id for each in obj.components]
        for number, component in enumerate(obj.components):
            own_role = listed[number].role if in_order else roles.get(component.object_id, "solid")
            yield from self._volumes_of(component, matrix, label, own_role if role == "solid" else role)


def _only_used(points: Points, triangles: Indices) -> Shape:
    used, corners = np.unique(triangles, return_inverse=True)
    return points[used], corners.reshape(-1, 3)
