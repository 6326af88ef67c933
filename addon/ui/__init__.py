"""The sidebar, operators and menus. They call `api` and compute nothing.

`tools` has a file for each tool, and `viewport` what is drawn and clicked there. May import `api` and all that it may.
Whatever needs numpy is reached through the lazy packages, so that Blender starts fast.
"""

import bpy

from . import clipboard, discovery, menus, panels, pie, settings, toolbar
from .properties import forbid_keys
from .tools.rotating import hinge_dial
from .viewport import overlay

CLASSES = (*discovery.CLASSES, *settings.CLASSES, *clipboard.CLASSES, *menus.CLASSES, *panels.CLASSES, *pie.CLASSES)


def register() -> None:
    for cls in CLASSES:
        if issubclass(cls, bpy.types.PropertyGroup):
            forbid_keys(cls)
        bpy.utils.register_class(cls)
    settings.attach()
    menus.attach()
    toolbar.attach()
    pie.attach()
    hinge_dial.attach()
    overlay.preview_with(discovery.preview, discovery.signature)


def unregister() -> None:
    overlay.show(False)
    hinge_dial.detach()
    pie.detach()
    toolbar.detach()
    menus.detach()
    settings.detach()
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
