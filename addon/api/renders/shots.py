"""Which pictures there are to take, and where the camera stands for each."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .... import core
from ....core import staging, view_sets
from ....core.array_types import Floats, Points, Transform
from ....core.vectors import bounds
from ...files import sprite_sheets
from ...files.frame_names import labels
from ...messages import Refusal, listed
from ...scene.base import evaluation, hierarchy
from ...scene.geometry import evaluated
from ...scene.output import cameras, clips, floors, stand_ins
from ..cameras import as_view
from ..parameters import Object
from .settings import CELL_SIZE, FILM, Settings, Studio, ViewSet

DEFAULT_VIEW = "three_point"
# The share of a picture left free on each side. A studio leaves room for the shadow.
_MARGIN, _STUDIO_MARGIN = 0.05, 0.1
_WITHOUT_A_SUBJECT = np.array([(-1.0, -1, -1), (1, 1, 1)])


class Shot(NamedTuple):
    """One picture, by the numbers of its clip and its view. A frame of None is the present."""

    clip: int
    view: int
    frame: int | None


class _Survey(NamedTuple):
    """Over all the animation: the corners of the subjects' bounds, and the points that frame each view."""

    box: Points
    outermost: dict[int, Points]


class Shots:
    """All the shots of one output. Use it inside a trial, and before anything but the model is in the scene.

    file: the output's name, with its placeholders.
    """

    def __init__(self, settings: Settings, studio: Studio | None, file: str) -> None:
        self.settings, self.studio = settings, studio
        self._is_film, self._is_turntable = file.lower().endswith(FILM), settings.is_turntable(file)
        found = clips.matching(settings.actions) if settings.actions else []
        self.clips: Sequence[clips.Clip | None] = found or [None]
        self.actions: Sequence[str | None] = labels(clip.name for clip in found) or [None]
        self.subjects, self.floors = floors.subjects(), floors.catchers()
        if studio is not None:
            self._find_the_model()
        self._size = settings.size or (CELL_SIZE if settings.tile else None)
        if self._is_film and self._size is None and any(side % 2 for side in cameras.image_size()):
            width, height = cameras.image_size()
            self._size = width + width % 2, height + height % 2
        cameras.set_image_size(self._size or cameras.image_size())
        given = settings.views.views() if isinstance(settings.views, ViewSet) else settings.views
        self._given = [self._sized(view) for view in given]
        self._margin = _MARGIN if studio is None else _STUDIO_MARGIN
        if settings.margin is not None:
            self._margin = settings.margin
        self._tripod = self._new_tripod()

    def _find_the_model(self) -> None:
        self.subjects += stand_ins.for_the_faceless(self.subjects)
        if self.subjects and (ground := floors.ground_among(self.subjects)):
            self.subjects.remove(ground[0])
            self.floors += ground

    def _new_tripod(self) -> Object | None:
        """One camera takes all the views, so that Cycles sees the same scene each time."""
        if all(map(hierarchy.is_object, self._given)):
            return None
        return cameras.new("Camera", is_oblique=True)

    def _sized(self, view: core.View | Object | str | None) -> core.View | Object:
        if view is None:
            view = cameras.active() or DEFAULT_VIEW
        if hierarchy.is_object(view):
            if view.type != "CAMERA":
                raise Refusal(f'"{view.name}" is not a camera.')
            return view
        view = as_view(view)
        return view.with_size(cameras.image_size()) if self._size or view.size is None else view

    def frames_of(self, clip: clips.Clip | None) -> Sequence[int | None]:
        span = self.settings.frames
        if span is None and clip:
            return clip.frames(self.settings.step)
        if span is None and self._is_film and not self._is_turntable:
            span = evaluation.scene_frames()
        return [None] if span is None else range(span[0], span[1] + 1, self.settings.step)

    def all(self) -> list[Shot]:
        """By clip, then view, then frame. In a turntable the animation plays, over and over, as the views go by."""
        found: list[Shot] = []
        for number, clip in enumerate(self.clips):
            frames, views = self.frames_of(clip), range(len(self._given))
            if self._is_turntable:
                found += [Shot(number, view, frames[view % len(frames)]) for view in views]
            else:
                found += [Shot(number, view, frame) for view in views for frame in frames]
        return found

    def by_file(self, chosen: Sequence[Shot], path_of: Callable[[Shot], Path], joined: bool) -> dict[Path, list[Shot]]:
        """The shots of each file. Only `joined` files, which are sheets and films, can hold several."""
        files: dict[Path, list[Shot]] = {}
        for shot in chosen:
            files.setdefault(path_of(shot), []).append(shot)
        for own in files.values():
            if self.settings.tile:
                sprite_sheets.laid_out([self.cell(shot) for shot in own], cameras.image_size(), self.settings.columns)
            elif len(own) > 1 and not joined:
                names = listed(clip.name for clip in self.clips if clip)
                raise Refusal(f"the actions {names} would write the same files. Put {{action}} in the name.")
        return files

    def cell(self, shot: Shot) -> sprite_sheets.Cell:
        """What a shot is called in a sheet."""
        clip, view = self.clips[shot.clip], self.settings.labels[shot.view]
        row = view if clip is None else f"{self.actions[shot.clip]}_{view}"
        name = row if shot.frame is None else f"{row}_{shot.frame}"
        return sprite_sheets.Cell(name, row, action=clip.name if clip else None, view=view, frame=shot.frame)

    def _framed_frames(self, clip: clips.Clip | None) -> Sequence[int | None]:
        """A lone view frames the scene's whole range, so that a frame is the same whatever range it is part of."""
        frames = self.frames_of(clip)
        if clip or self.settings.has_one_scale or frames[0] is None:
            return frames
        if not evaluation.keyed_frames():
            return [None]
        first, last = evaluation.scene_frames()
        return range(first, last + 1)

    def _points(self) -> Points:
        return evaluated.points(self.subjects) if self.subjects else _WITHOUT_A_SUBJECT

    @cached_property
    def _survey(self) -> _Survey:
        loose = {k: view for k, view in enumerate(self._given) if isinstance(view, core.View) and not view.placed}
        box: Points = np.empty((0, 3))
        outermost = dict.fromkeys(loose, box)
        moments = [Shot(k, 0, frame) for k, clip in enumerate(self.clips) for frame in self._framed_frames(clip)]
        with closing(self.visit(moments)) as steps:
            for _ in steps:
                points = self._points()
                box = np.array(bounds(np.vstack([box, *bounds(points)])))
                for number, view in loose.items():
                    both = np.vstack([outermost[number], staging.outermost(view, points, self._margin)])
                    outermost[number] = staging.outermost(view, both, self._margin)
        return _Survey(box, outermost)

    @property
    def box(self) -> Points:
        """The low and high corners of all that the subjects reach."""
        return self._survey.box

    @cached_property
    def pivot(self) -> Floats:
        """A sphere looks at the middle of the model. Other views turn about the place where it stands."""
        if isinstance(self.settings.views, ViewSet) and self.settings.views.sphere:
            return self.box.mean(axis=0)
        return view_sets.foot_of(self.box, prefer_origin=any(obj.pose for obj in self.subjects))

    @cached_property
    def views(self) -> list[core.View | Object]:
        """Each view in its place, or the user's camera."""
        views = list(self._given)
        by_lens: dict[tuple[object, ...], dict[int, core.View]] = {}
        for number, view in enumerate(self._given):
            if not isinstance(view, core.View):
                continue
            if view.placed:
                views[number] = staging.with_depth_range(view, self._points() if self.subjects else ())
            elif self.settings.has_one_scale:
                by_lens.setdefault((view.is_perspective, *np.round(view.window, 9)), {})[number] = view
            else:
                views[number] = view.fitted(self._survey.outermost[number], self._margin)
        for alike in by_lens.values():
            for number, view in zip(alike, self._at_one_scale(alike), strict=True):
                views[number] = view
        return views

    def _at_one_scale(self, views: dict[int, core.View]) -> list[core.View]:
        points, chosen = [self._survey.outermost[number] for number in views], self.settings.views
        centred: tuple[int, ...] = ()
        if isinstance(chosen, ViewSet):
            centred = (0, 1) if chosen.sphere else (0,)
        return view_sets.at_one_scale(list(views.values()), points, self.pivot, self._margin, centred)

    def pose_of(self, number: int) -> Transform:
        view = self.views[number]
        return view.pose if isinstance(view, core.View) else evaluation.worlds([view])[0]

    def look_through(self, number: int) -> None:
        """Make a view the scene's."""
        view = self.views[number]
        if isinstance(view, core.View):
            assert self._tripod is not None
            cameras.aim(self._tripod, view)
            cameras.activate(self._tripod)
        else:
            chosen = self.settings.views
            cameras.activate(view, alone=isinstance(chosen, ViewSet) or chosen[number] is not None)

    def visit(self, shots: Sequence[Shot]) -> Generator[Shot, None, None]:
        """Move the scene to each shot's clip and frame. The views of one frame come together. Close it after use."""
        ordered = sorted(shots, key=lambda shot: (shot.clip, shot.frame or 0))
        for number, of_clip in groupby(ordered, lambda shot: shot.clip):
            moments = [list(each) for _, each in groupby(of_clip, lambda shot: shot.frame)]
            frames = [moment[0].frame for moment in moments if moment[0].frame is not None]
            with clips.playing(self.clips[number]), evaluation.visiting(frames or None) as steps:
                for _, moment in zip(steps, moments, strict=True):
                    yield from moment
