"""Operators, panels, overlays and picking. Nothing here imports numpy until it is used."""

import bpy

from . import clicking, clipboard, dial, exporting, finding, jobs, menus, operators, overlay, panels, settings, taking

_MODULES = (settings, operators, taking, clicking, finding, dial, exporting, jobs, clipboard, menus, panels)


def register() -> None:
    for module in _MODULES:
        for cls in module.CLASSES:
            bpy.utils.register_class(cls)
    settings.attach()
    menus.attach()


def unregister() -> None:
    overlay.show(False)
    menus.detach()
    settings.detach()
    for module in reversed(_MODULES):
        for cls in reversed(module.CLASSES):
            bpy.utils.unregister_class(cls)
