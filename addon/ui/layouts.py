"""Small pieces of layout that panels and redo panels share."""

import re
import textwrap
from operator import attrgetter
from typing import TYPE_CHECKING

import bpy
from bpy.types import OperatorProperties, UILayout

from ..scene.base import current
from .properties import Properties

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems


def split(layout: UILayout) -> UILayout:
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


def fields(layout: UILayout, owner: Properties, *names: str) -> None:
    column = split(layout.column())
    for name in names:
        column.prop(owner, name)


def fields_if(is_used: bool, layout: UILayout, owner: Properties, *names: str) -> None:
    """Fields that count only sometimes. One that the user has changed stays, so that it can be changed back."""
    known = getattr(owner, "properties", owner).bl_rna.properties
    for name in names:
        if is_used or getattr(owner, name) != known[name].default:
            fields(layout, owner, name)


def optional(layout: UILayout, owner: Properties, name: str) -> None:
    """The tick box of a number for which zero means none, and the number while it is ticked."""
    fields(layout, owner, f"use_{name}")
    if getattr(owner, name):
        fields(layout, owner, name)


def switches(layout: UILayout, owner: Properties, *names: str) -> None:
    """Tick boxes side by side."""
    row = layout.row()
    row.use_property_split = False
    for name in names:
        row.prop(owner, name)


def folded(layout: UILayout, name: str, title: str) -> UILayout | None:
    """The body of a section that starts closed, or None while it is."""
    header, body = layout.panel(f"trihedron_{name}", default_closed=True)
    header.label(text=title)
    return None if body is None else split(body)


def object_field(layout: UILayout, owner: Properties, name: str) -> None:
    split(layout.column()).prop_search(owner, name, current.scene(), "objects")


def pair(layout: UILayout, owner: Properties, name: str, *labels: str) -> None:
    column = split(layout.column(align=True))
    for index, label in enumerate(labels):
        column.prop(owner, name, index=index, text=label)


def matrix(layout: UILayout, owner: Properties, name: str) -> None:
    column = layout.column(align=True)
    column.use_property_split = False
    for row in range(3):
        cells = column.row(align=True)
        for at in range(4):
            cells.prop(owner, name, index=4 * at + row, text="")


def paragraph(layout: UILayout, text: str) -> None:
    """Text wrapped to the sidebar's width, which labels don't do."""
    region, column = bpy.context.region, layout.column(align=True)
    column.scale_y = 0.8
    pixels = region.width / current.ui_scale() if region else 280
    # Coordinates stay together on one line.
    for line in textwrap.wrap(re.sub(r", (?=[-\d])", ",\N{NO-BREAK SPACE}", text), max(int((pixels - 50) / 6.3), 12)):
        column.label(text=line)


def alert(layout: UILayout, text: str) -> None:
    box = layout.box()
    box.alert = True
    paragraph(box, text)


def main_button(layout: UILayout, operator: str, text: str, icon: "IconItems", needs: str = "") -> OperatorProperties:
    """`needs` is what to select, for when it can't run."""
    row = layout.row()
    row.scale_y = 1.4
    if not attrgetter(f"trihedron.{operator}")(bpy.ops).poll():
        hint = layout.row()
        hint.active = False
        hint.label(text=needs or f"Select {'a bone' if bpy.context.mode == 'POSE' else 'an object'} first", icon="INFO")
    return row.operator(f"trihedron.{operator}", text=text, icon=icon)
