"""Reading 3MF: the meshes of its build, where they stand, and its unit."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from ...core.array_types import Indices, Points, Transform
from ..messages import Refusal

MAX_BYTES = 2**31
_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 0.01, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
_DEEPEST, _MOST_PARTS = 32, 1_000_000


class Part(NamedTuple):
    """`shape` is shared by the parts that are copies of one mesh."""

    name: str
    shape: tuple[Points, Indices]
    matrix: Transform


def read_3mf(path: Path) -> tuple[list[Part], float]:
    """The parts in the file's own numbers, and how many metres one of those is."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _Package(archive).read()
    except (zipfile.BadZipFile, zlib.error, ParseError, LookupError, ValueError, StopIteration) as error:
        raise Refusal(f'"{path.name}" can\'t be read: it is damaged, or is no 3MF ({error}).') from None


def _matrix(element: Element) -> Transform:
    """3MF's is for row vectors."""
    matrix = np.eye(4)
    if text := element.get("transform"):
        matrix[:3] = np.array(text.split(), float).reshape(4, 3).T
    return matrix


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.members = archive, {each.filename.lower(): each for each in archive.infolist()}
        self.document, self.objects, self.shape = cache(self._document), cache(self._objects), cache(self._shape)

    def _document(self, name: str) -> Element:
        member = self.members[unquote(name).lstrip("/").lower()]
        if member.file_size > MAX_BYTES:
            raise ValueError(f"{name} unpacks to more than {MAX_BYTES // 2**30} GB")
        return fromstring(self.archive.read(member))

    def _objects(self, name: str) -> dict[str | None, Element]:
        return {each.get("id"): each for each in self.document(name).iterfind("{*}resources/{*}object")}

    def _shape(self, mesh: Element) -> tuple[Points, Indices]:
        points = np.array(
            [[each.attrib[axis] for axis in "xyz"] for each in mesh.iterfind("{*}vertices/{*}vertex")], float
        )
        faces = np.array(
            [[int(each.attrib[f"v{k}"]) for k in "123"] for each in mesh.iterfind("{*}triangles/{*}triangle")], int
        )
        if faces.size and not 0 <= faces.min() <= faces.max() < len(points):
            raise ValueError("a triangle names a vertex that is not there")
        return points.reshape(-1, 3), faces.reshape(-1, 3)

    def read(self) -> tuple[list[Part], float]:
        links = self.document("_rels/.rels") if "_rels/.rels" in self.members else ()
        targets = [each.attrib["Target"] for each in links if each.get("Type", "").endswith("/3dmodel")]
        name = targets[0] if targets else next(each for each in self.members if each.endswith(".model"))
        model = self.document(name)
        found = (
            part
            for item in model.iterfind("{*}build/{*}item")
            for part in self._parts(item, name, np.eye(4), "Part", 0)
        )
        parts = list(islice(found, _MOST_PARTS + 1))
        if len(parts) > _MOST_PARTS:
            raise ValueError(f"it has more than {_MOST_PARTS:,} parts")
        return parts, _METRES[model.get("unit", "millimeter")]

    def _parts(self, use: Element, home: str, above: Transform, label: str, depth: int) -> Iterator[Part]:
        if depth > _DEEPEST:
            raise ValueError("an object is a component of itself")
        home = next((value for key, value in use.attrib.items() if key.endswith("}path")), home)
        obj, matrix = self.objects(home)[use.get("objectid")], above @ _matrix(use)
        label = obj.get("name") or label
        if (mesh := obj.find("{*}mesh")) is not None:
            yield Part(label, self.shape(mesh), matrix)
        for component in obj.iterfind("{*}components/{*}component"):
            yield from self._parts(component, home, matrix, label, depth + 1)
