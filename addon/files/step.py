"""STEP, by way of a glTF that Open CASCADE makes of it."""

from __future__ import annotations

import mmap
import re
import shutil
from collections import Counter
from pathlib import Path

from ..messages import IS_EXTENSION, Refusal

SUFFIXES = (".step", ".stp")
# Radians between facets: a circle gets 42 sides.
_FACET_ANGLE = 0.3
# How far a facet may be from its edge, as a share of the edge's size. With less, fillets are meshed unevenly.
_FACET_GAP = 0.01
_ENTITY = re.compile(rb"#(\d+)\s*=\s*((?:[^;']++|'[^']*+')*+);")
_TEXT, _REFERENCE = re.compile(rb"'[^']*'"), re.compile(rb"#(\d+)")
_INCH = re.compile(rb"CONVERSION_BASED_UNIT\s*\(\s*'(?i:inch|foot)")
_ABOUT_UNITS = re.compile(rb"_UNIT|SHAPE_REPRESENTATION|_DEFINITION_SHAPE|_DEFINITION_REPRESENTATION|USAGE_OCCURRENCE")


def convert(path: Path, folder: Path) -> Path:
    """A .glb in `folder`, in metres, with the STEP's own axes."""
    try:
        import cascadio
    except ImportError:
        advice = 'It needs an extra: pip install "trihedron[step]"'
        if IS_EXTENSION:
            advice = "The extension can't read that. Export it from the CAD program as 3MF, glTF or STL."
        raise Refusal(f'"{path.name}" is STEP. {advice}') from None
    # Open CASCADE takes only plain names on every system.
    source, target = Path(shutil.copyfile(path, folder / "model.step")), folder / "model.glb"
    cascadio.step_to_glb(str(source), str(target), tol_linear=_FACET_GAP, tol_angular=_FACET_ANGLE, tol_relative=True)
    if not target.exists():
        raise Refusal(f'"{path.name}" can\'t be read: it is damaged, or is no STEP file with solids or faces.')
    return target


def is_in_inches(path: Path) -> bool:
    """Whether the outermost assembly is. Where none is to be found, whether most of the shapes are."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if not _INCH.search(text):
            return False
        entities = {each[1]: each[2] for each in _ENTITY.finditer(text) if _ABOUT_UNITS.search(each[2])}

    def of_kind(kind: bytes) -> dict[bytes, list[bytes]]:
        """The entities of a kind, each with those that it refers to."""
        return {name: _REFERENCE.findall(_TEXT.sub(b"", body)) for name, body in entities.items() if kind in body}

    contexts = {
        name: any(_INCH.search(entities.get(unit, b"")) for unit in units)
        for name, units in of_kind(b"GLOBAL_UNIT_ASSIGNED_CONTEXT").items()
    }
    # A shape's last reference is its context.
    shapes = {
        name: contexts[to[-1]] for name, to in of_kind(b"SHAPE_REPRESENTATION").items() if to and to[-1] in contexts
    }
    uses = [to for to in of_kind(b"NEXT_ASSEMBLY_USAGE_OCCURRENCE").values() if len(to) == 2]
    outermost = {whole for whole, _ in uses} - {part for _, part in uses}
    definitions = {name for name, to in of_kind(b"PRODUCT_DEFINITION_SHAPE").items() if outermost.intersection(to)}
    links = [to for to in of_kind(b"SHAPE_DEFINITION_REPRESENTATION").values() if len(to) == 2]
    own = [shapes[shape] for definition, shape in links if definition in definitions and shape in shapes]
    votes = Counter(own or shapes.values() or contexts.values())
    return votes[True] > votes[False]
