"""Writing a job's outputs from the open scene. Each leaves the scene as it found it."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from ....core.files import atomic
from ... import api
from ...api import model_files
from ...api.renders import datasets, joining
from ...api.renders.sessions import Session
from ...api.renders.settings import CELL_SIZE, FILM, Studio
from ...api.renders.shots import DEFAULT_VIEW, Shot, Shots
from ...api.step_needs import Circumstances, needs_of
from ...files.frame_names import camera_format, common_folder
from ...files.used_files import UsedFiles
from ...messages import Refusal, notify
from ...scene.base import evaluation, hierarchy, journal
from ...scene.output import cameras, file_paths, floors
from ..job import output_tables, stamps
from ..job.document import Table, ordered_steps, step_arguments
from ..job.keys import SHEET_ONLY, STUDIO_KEYS, output_kind
from ..job.output_tables import NTH, RENDERED
from ..job.planning import Target, filled, written_files
from ..job.scopes import SceneScope
from ..job.values import read_keys
from .tasks import PendingTask, canvas

Emit = Callable[..., None]


class Writer:
    def __init__(self, pending: PendingTask, opened: model_files.Opened, emit: Emit) -> None:
        self.pending, self.opened, self.emit = pending, opened, emit
        self.job, self.source = pending.job, Path(pending.input)
        self.uses = stamps.states(opened.uses)
        self._reads = UsedFiles([self.source, *map(Path, self.job.files[1:]), *opened.uses])
        self.at_work_on = pending.targets[0]

    def batch_of(self, target: Target) -> object:
        """Targets with the same batch are written together: renders that differ in nothing but their views are."""
        output = self.job.outputs[target.output]
        view = output.get("view")
        if output_kind(output["file"]) not in RENDERED or not ("view" in output or NTH in output):
            return target.output
        if (isinstance(view, dict) and "camera" in view) or (output.get("same_scale") and NTH not in output):
            return target.output
        alike = {name: value for name, value in output.items() if name not in ("file", "view", NTH)}
        return alike, Path(output["file"]).suffix, output_tables.depends_on_clips(output)

    def write(self, targets: list[Target]) -> None:
        """Write files of one batch."""
        self.at_work_on = targets[0]
        self._check_unused(targets, self._reads)
        output = self.job.outputs[targets[0].output]
        kind = output_kind(output["file"])
        with journal.trial():
            if kind in RENDERED:
                self._render(targets)
            elif output_tables.is_dataset(output):
                self._dataset(targets[0])
            else:
                options = output_tables.arguments(output, SceneScope(self.job.folder, output.get("objects")))
                del options["file"]
                {"model": self._model, "drawing": self._drawing, "cameras": self._cameras}[kind](targets, options)

    def _check_unused(self, targets: list[Target], reads: UsedFiles) -> None:
        for path in (each for target in targets for each in written_files(self.job, target)):
            if path in reads:
                raise Refusal(f'"{path.name}" is part of the input, and would be overwritten. Write to another folder.')

    @contextmanager
    def _file(self, target: Target, ticks: float = 1) -> Iterator[Path]:
        """A stand-in for a target's own file, which takes its place and is stamped when the block succeeds."""
        self.at_work_on = target
        with atomic.writing(target.path) as stand_in:
            yield stand_in
            if self.pending.recipes:
                stamps.spoil(target.path)
        self._stamp(target, ticks)

    def _stamp(self, target: Target, ticks: float = 1) -> None:
        if self.pending.recipes:
            beside = stamps.states(written_files(self.job, target)[1:])
            stamps.write(target.path, self.pending.recipes[target.output], self.uses | beside)
        self.emit(written=target.path, tick=ticks)

    def _ticking(self) -> Callable[[float], None]:
        """A progress callback for one file."""
        done = 0.0

        def progress(share: float) -> None:
            nonlocal done
            self.emit(tick=share - done)
            done = share

        return progress

    def _each_frame(self, targets: list[Target]) -> Iterator[Target]:
        frames = [target.frame for target in targets if target.frame is not None]
        with evaluation.visiting(frames or None) as steps:
            for _, target in zip(steps, targets, strict=True):
                yield target

    def _ready_own_camera(self, size: tuple[int, int] | None) -> None:
        """For an output without a view. If the last step framed an image of another shape, it is done again."""
        camera, before, steps = cameras.active(), cameras.image_size(), [step for _, step in ordered_steps(self.job)]
        if camera is None:
            return
        cameras.activate(camera, alone=any(step["do"] == "camera" for step in steps))
        if size and steps and steps[-1]["do"] == "camera" and size[0] * before[1] != size[1] * before[0]:
            framing = step_arguments(steps[-1], SceneScope(self.job.folder, None)) | {"size": size}
            self._add_camera(framing, canvas(self.job)[1])

    def _add_camera(self, framing: Table, moving: bool) -> None:
        defaults = needs_of(api.add_camera).defaults(framing, Circumstances(not self.pending.is_blend, moving))
        cameras.activate(api.add_camera(**{**defaults, **framing}))

    def _shots(self, numbers: list[int]) -> Shots:
        """Those of the outputs with these numbers, which are one batch."""
        outputs, scope = [self.job.outputs[number] for number in numbers], SceneScope(self.job.folder, None)
        settings, file = output_tables.settings_of(outputs[0], scope), outputs[0]["file"]
        if "view" in outputs[0]:
            own = [output_tables.settings_of(output, scope) for output in outputs]
            views = [output_tables.arguments(output, scope)["view"] for output in outputs]
            settings = replace(settings, views=views, labels=[each.labels[0] for each in own])
        elif "views" not in outputs[0]:
            self._ready_own_camera(settings.size or (CELL_SIZE if settings.tile else None))
        studio = None if self.job.studio is None else Studio(**read_keys(self.job.studio, STUDIO_KEYS, scope))
        return Shots(settings, studio, f"{{view}}{file}" if NTH in outputs[0] else file)

    def _render(self, targets: list[Target]) -> None:
        numbers = list(dict.fromkeys(target.output for target in targets))
        shots, suffix = self._shots(numbers), Path(targets[0].path).suffix.lower()
        is_joined = shots.settings.tile or suffix == FILM
        files = self._files(shots, targets, numbers, is_joined)
        session = Session(shots, suffix, not self.pending.is_blend, self.pending.share)
        if self.job.studio and "file" in self.job.studio:
            self._watch(file_paths.in_use(), [target for target, _ in files])
        self.emit(device=session.device)
        if self.opened.up_guess:
            notify(self.opened.up_guess)
        # Progress is counted in the targets that were planned.
        ticks = len(targets) / max(len(files), 1)
        if is_joined:
            for target, chosen in files:
                self._joined(session, target, chosen, ticks)
        else:
            homes = {chosen[0]: target for target, chosen in files}
            session.take(
                list(homes), lambda shot: self._file(homes[shot], ticks), lambda shot: Path(homes[shot].path).name
            )

    def _watch(self, paths: list[Path], targets: list[Target]) -> None:
        """Count what a studio uses as part of the input."""
        self._check_unused(targets, UsedFiles(paths))
        self.uses |= stamps.states(paths)

    def _files(
        self, shots: Shots, targets: list[Target], numbers: list[int], is_joined: bool
    ) -> list[tuple[Target, list[Shot]]]:
        """The files to write, now that the clips are known, with the shots of each."""
        everything, found = shots.all(), []
        by_view: dict[int, list[Shot]] = {}
        for shot in everything:
            by_view.setdefault(shot.view, []).append(shot)
        places = {number: place for place, number in enumerate(numbers)}
        for number, own in groupby(targets, lambda target: target.output):
            output = self.job.outputs[number]
            is_of_all_views = "views" in output and NTH not in output
            chosen = everything if is_of_all_views else by_view[output.get(NTH, places[number])]
            if output_tables.depends_on_clips(output):
                found += self._files_of_clips(shots, next(own), chosen, is_joined)
            elif is_joined:
                target = next(own)
                found += [(target, each) for each in shots.by_file(chosen, lambda _: self.source, True).values()]
            else:
                found += [(target, [chosen[0]._replace(frame=target.frame)]) for target in own]
        return found

    def _files_of_clips(
        self, shots: Shots, pattern: Target, chosen: list[Shot], is_joined: bool
    ) -> list[tuple[Target, list[Shot]]]:
        """Those that are missing or out of date."""
        file = self.job.outputs[pattern.output]["file"]
        files = shots.by_file(chosen, partial(self._path_of, shots, file), is_joined)
        found = [(Target(str(path), pattern.output, own[0].frame), own) for path, own in files.items()]
        self._check_unused([target for target, _ in found], self._reads)
        atomic.sweep(files)
        if not self.pending.recipes:
            return found
        stamps.write_list(pattern.path, [target.path for target, _ in found])
        recipe, known = self.pending.recipes[pattern.output], dict(self.uses)
        stale = [each for each in found if self.pending.force or not stamps.is_fresh(each[0].path, recipe, known)]
        self.emit(kept=len(found) - len(stale))
        return stale

    def _path_of(self, shots: Shots, file: str, shot: Shot) -> Path:
        view, action = shots.settings.labels[shot.view], shots.actions[shot.clip] or ""
        return filled(self.job.folder, file, self.source, shot.frame, view=view, action=action)

    def _joined(self, session: Session, target: Target, chosen: list[Shot], ticks: float) -> None:
        self.at_work_on = target
        with self._store(target) as folder:
            pieces = joining.take_pieces(
                session, chosen, Path(target.path), folder, lambda share: self.emit(tick=share * ticks)
            )
            with self._file(target, ticks=0) as stand_in:
                joining.join(session.shots, chosen, pieces, stand_in)

    @contextmanager
    def _store(self, target: Target) -> Iterator[Path]:
        """A folder for a film's frames or a sheet's cells. It outlasts a run that is stopped, for the next to use."""
        if not self.pending.recipes:
            with tempfile.TemporaryDirectory() as scratch:
                yield Path(scratch)
            return
        store = stamps.beside(target.path, "frames")
        folder = store / stamps.digest([self.pending.recipes[target.output], self.uses])[:16]
        if self.pending.force or not folder.exists():
            shutil.rmtree(store, ignore_errors=True)
        yield folder
        shutil.rmtree(store, ignore_errors=True)

    def _dataset(self, target: Target) -> None:
        output, path = self.job.outputs[target.output], Path(target.path)
        shots = self._shots([target.output])
        chosen = [shot for shot in shots.all() if shot.view == output.get(NTH, shot.view)]
        names = ["{action}"] if "actions" in output else []
        names += ["{view}"] if chosen[0].frame is None else ["{view}", "####"]
        images = output.get("images", f"{Path(output['file']).parent}/{'_'.join(names)}.png")
        folder = filled(self.job.folder, common_folder(images), self.source, None)
        stamps.spoil(target.path)
        format = output.get("format", camera_format(path))
        datasets.write(shots, chosen, path, format, partial(self._path_of, shots, images), folder)
        self._stamp(target)

    def _model(self, targets: list[Target], options: Table) -> None:
        cameras.set_image_size(options.get("size") or cameras.image_size())
        frames = evaluation.scene_frames()
        journal.on_failure(lambda: evaluation.set_scene_frames(*frames))
        evaluation.set_scene_frames(*options.get("frames", frames))
        if self.job.studio is not None and not targets[0].path.lower().endswith(".blend"):
            floors.take_out(floors.catchers())
        with self._file(targets[0]) as stand_in:
            model_files.save_model(stand_in)

    def _drawing(self, targets: list[Target], options: Table) -> None:
        is_sheet = options.pop("sheet", False) or bool(SHEET_ONLY & options.keys())
        options.pop("frames", None)
        options.setdefault("objects", hierarchy.subjects() if self.job.studio is None else floors.subjects())
        guesses = [each for each in (self.opened.unit_guess, self.opened.up_guess) if each]
        for guess in guesses:
            notify(guess)
        if is_sheet:
            options["notes"] = "\n".join([*options.get("notes", "").splitlines(), *guesses])
        cameras.set_image_size(options.pop("size", cameras.image_size()))
        for target in self._each_frame(targets):
            options["progress"] = self._ticking()
            with self._file(target, ticks=0) as stand_in:
                if is_sheet:
                    options.setdefault("title", Path(self.pending.input).stem)
                    api.sheet(**options).save(stand_in)
                else:
                    given: Table = {"view": cameras.active() or "isometric"} | options
                    scale = given.pop("scale", None)
                    api.draw(**given).save(stand_in, scale)

    def _cameras(self, targets: list[Target], options: Table) -> None:
        view, size = options.get("view"), options.get("size")
        if view is None:
            self._ready_own_camera(size)
        cameras.set_image_size(size or cameras.image_size())
        if hierarchy.is_object(view):
            cameras.activate(view)
        elif view is not None or cameras.active() is None:
            self._add_camera({"view": view or DEFAULT_VIEW, "size": size}, moving=True)
        given = {name: value for name, value in options.items() if name not in ("view", "size")}
        if "images" in given:
            images = filled(self.job.folder, given["images"], Path(self.pending.input), None)
            # COLMAP is told the folder of the images apart.
            home = images.parent if Path(targets[0].path).name == "images.txt" else Path(targets[0].path).parent
            given["images"] = Path(os.path.relpath(images, home)).as_posix()
        # This verb writes whole files itself, and has to see what is in their folder.
        stamps.spoil(targets[0].path)
        api.export_cameras(targets[0].path, **given)
        self._stamp(targets[0])
