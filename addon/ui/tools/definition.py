"""What a tool's file tells the sidebar."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bpy.types import Context, UILayout

from ..properties import Properties

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

    from ..viewport.strokes import Stroke, Subject


@dataclass(frozen=True)
class Tool:
    """`options` becomes `scene.trihedron.<name>`. A .blend stores the chosen tool by its `number`.

    `draw` and `preview` get all of `scene.trihedron`. `menu` names the operators for Object > Trihedron,
    and `page` its page of the manual. It is a `tab` of the operation that it is `under`, or else is under More.
    """

    name: str
    number: int
    label: str
    description: str
    icon: IconItems
    options: type | None
    menu: tuple[str, ...]
    draw: Callable[[UILayout, Properties], None]
    preview: Callable[[Context, Properties, Subject], Iterable[Stroke]] = lambda *_: ()
    page: str = "moving"
    under: str = ""
    tab: str = ""
