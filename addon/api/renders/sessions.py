"""Setting the stage once, and rendering shot after shot on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from pathlib import Path

import numpy as np

from .... import core
from ....core import backdrops
from ....core.view_sets import foot_of
from ...scene.base import hierarchy, journal
from ...scene.output import devices, floors, passes, pixels, rendering, sight, stand_ins, studio
from ..parameters import Object
from ..recordings import exporting
from .settings import FILM, Colour, Studio, ViewSet
from .shots import Shot, Shots

# Gives the stand-in that a shot's picture is written to.
Saving = Callable[[Shot], AbstractContextManager[Path]]

_WHITE = (1.0, 1.0, 1.0)
# With this many samples, an outline is best left as it was rendered.
_CLEAN_SAMPLES = 64
_FIXED_LIGHTS = "three_point"
_EMPTY = (
    "the camera sees nothing of the model. Aim it, or give the output a view. "
    "If a step turns the camera about \"centre\", that is the camera's own centre: give the model's place as the point."
)


class Session:
    """Use it inside a trial. `is_model` says that the scene has no look of its own, and `share` is of the GPUs."""

    def __init__(self, shots: Shots, suffix: str, is_model: bool, share: tuple[int, int] = (0, 1)) -> None:
        self.shots, self._settings = shots, shots.settings
        self._studio, self._look = shots.studio or Studio(), studio.STUDIO if shots.studio else studio.PLAIN
        # All that measures the model comes before the studio is in the scene.
        self._poses = [shots.pose_of(number) for number in range(len(shots.views))]
        self._ids = passes.known_ids() if "mask" in self._settings.passes else None
        self._subjects = set(shots.subjects)
        self._scenery = list(shots.floors) if shots.studio else []
        self._floor: Object | None = None
        self._turning: Object | None = None
        self._colour: Colour | None = None
        self._set_up(suffix, is_model)
        self.device = devices.choose(self._settings.device, share)

    def _set_up(self, suffix: str, is_model: bool) -> None:
        settings, wanted = self._settings, self._studio
        is_bare = is_model or wanted.relights
        needs_cycles = wanted.floor == "shadow" and settings.engine is None and not rendering.is_cycles()
        if wanted.relights:
            studio.switch_off_own_lights()
            rendering.leave_out_effects()
        if is_model and self.shots.studio:
            stand_ins.smooth(self.shots.subjects)
        transparent = False if suffix == FILM or wanted.relights else None
        if settings.transparent is not None:
            transparent = settings.transparent
        own_settings = not (is_bare or needs_cycles)
        rendering.use_engine(settings.engine, settings.samples, own_settings)
        if is_bare:
            studio.dress_model(self.shots.subjects, self._look)
        if len(settings.views) > 1:
            rendering.keep_data()
        self._light(is_model)
        if wanted.floor == "shadow":
            self._lay_floor()
        keeps_own_clearness = transparent is None and wanted.background is None and rendering.is_transparent()
        if transparent or keeps_own_clearness:
            self._colour = None
        # A picture that gets its background afterwards is first saved with its alpha, which a JPEG lacks.
        is_png_first = suffix == FILM or settings.tile or self._colour is not None
        first_suffix = ".png" if is_png_first and suffix != ".exr" else suffix
        rendering.use_format(first_suffix, self._colour is not None or transparent)

    def _light(self, is_model: bool) -> None:
        wanted = self._studio
        if wanted.file:
            foot = foot_of(self.shots.box, prefer_origin=False) if is_model else np.zeros(3)
            holder, added = floors.add_own_studio(wanted.file, foot)
            self._scenery += [obj for obj in added if not hierarchy.is_viewer(obj)]
            if isinstance(self._settings.views, ViewSet):
                self._turning = holder
        if isinstance(wanted.background, Path):
            studio.light_with_image(wanted.background)
        elif wanted.background is not None:
            self._colour = wanted.background
        elif self.shots.studio and not studio.has_sky():
            self._colour = _WHITE
        self._suns = {} if wanted.file and studio.has_sky() else studio.light(self._look)
        studio.turn_suns(self._suns, core.View.named(_FIXED_LIGHTS).pose)

    def _lay_floor(self) -> None:
        if not rendering.is_cycles():
            journal.notice("floor", 'only Cycles can catch a shadow, so there is none. Use engine = "cycles".')
            return
        for obj in self.shots.floors:
            journal.assign(obj, "hide_render", True)
        self._floor = floors.add_catcher(self.shots.box)
        self._scenery.append(self._floor)

    def _turn_to(self, number: int) -> None:
        self.shots.look_through(number)
        pose, views = self._poses[number], self._settings.views
        if not (isinstance(views, ViewSet) and views.has_fixed_lights):
            studio.turn_suns(self._suns, pose)
            if self._turning:
                floors.turn(self._turning, pose)
        if self._floor:
            floors.show_from(self._floor, pose)

    def take(self, shots: Sequence[Shot], saving: Saving, name_of: Callable[[Shot], str]) -> None:
        """Render each shot, with its passes. `name_of` is for notices."""
        aimed = None
        with closing(self.shots.visit(shots)) as steps:
            for shot in steps:
                # Changes that were made while a clip played have been taken back with it.
                if (shot.clip, shot.view) != aimed:
                    self._turn_to(shot.view)
                    aimed = shot.clip, shot.view
                if not sight.sees_any(self._subjects):
                    journal.notice(name_of(shot), _EMPTY)
                with saving(shot) as partial:
                    self._render_to(partial)
                    if self._settings.passes:
                        with floors.hidden(self._scenery):
                            exporting.write_passes(partial, self._settings.passes, self._ids)

    def _render_to(self, path: Path) -> None:
        """Blender would pass a background through the view transform, which changes its colour, so it is added here."""
        rendering.render_to(path)
        if self.shots.studio is None or not rendering.is_transparent():
            return
        picture = pixels.read(path)
        if not pixels.is_linear(path):
            picture[..., :3] *= picture[..., 3:]
        if (samples := rendering.denoised_samples()) and samples < _CLEAN_SAMPLES:
            picture = backdrops.with_clean_outline(picture, pixels.is_linear(path))
        if self._floor is not None:
            picture = backdrops.with_clean_shadow(picture)
        if self._colour is not None:
            colour = np.array(self._colour)
            picture = backdrops.over(picture, backdrops.linear(colour) if pixels.is_linear(path) else colour)
        elif not pixels.is_linear(path):
            picture[..., :3] /= np.where(picture[..., 3:] > 0, picture[..., 3:], 1)
        pixels.write(pixels.as_stored(picture, path), path)
