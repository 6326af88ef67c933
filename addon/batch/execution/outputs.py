"""Writing a job's outputs from the open scene. Each leaves the scene as it found it."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ....core.files import atomic
from ... import api
from ...api import model_files
from ...api.recordings import exporting
from ...api.step_needs import Circumstances, needs_of
from ...files.used_files import UsedFiles
from ...messages import Refusal, notify
from ...scene.base import evaluation, hierarchy, journal
from ...scene.output import cameras, passes, rendering, studio
from ..job import stamps
from ..job.document import Table, step_arguments
from ..job.keys import OUTPUT_KEYS, SHEET_ONLY, output_kind
from ..job.planning import Target, filled, written_files
from ..job.scopes import SceneScope
from ..job.values import read_keys
from .tasks import PendingTask, canvas

Emit = Callable[..., None]

_DEFAULT_VIEW = "three_point"


class Writer:
    """`uses` are the files that the input draws on, and `guesses` what drawings must own up to."""

    def __init__(self, pending: PendingTask, uses: list[Path], emit: Emit, guesses: Sequence[str] = ()) -> None:
        self.pending, self.uses, self.emit, self.guesses = pending, stamps.states(uses), emit, guesses
        self._reads = UsedFiles([Path(pending.input), *map(Path, pending.job.files[1:]), *uses])
        self.at_work_on = pending.targets[0]

    def write(self, targets: list[Target]) -> None:
        """Write files of one output."""
        job, self.at_work_on = self.pending.job, targets[0]
        for path in (each for target in targets for each in written_files(job, target)):
            if path in self._reads:
                raise Refusal(f'"{path.name}" is part of the input, and would be overwritten. Write to another folder.')
        output = job.outputs[targets[0].output]
        kind, scope = output_kind(output["file"]), SceneScope(job.folder, output.get("objects"))
        options = read_keys(output, OUTPUT_KEYS[kind], scope)
        del options["file"]
        if kind == "drawing":
            options.setdefault("objects", hierarchy.subjects())
        writers = {
            "image": self._image,
            "film": self._film,
            "model": self._model,
            "drawing": self._drawing,
            "cameras": self._cameras,
        }
        with journal.trial():
            writers[kind](targets, options)

    @contextmanager
    def _file(self, target: Target, ticks: float = 1) -> Iterator[Path]:
        """A stand-in for a target's own file, which takes its place and is stamped when the block succeeds."""
        self.at_work_on = target
        with atomic.writing(target.path) as partial:
            yield partial
            if self.pending.recipes:
                stamps.spoil(target.path)
        self._stamp(target, ticks)

    def _stamp(self, target: Target, ticks: float = 1) -> None:
        if self.pending.recipes:
            beside = stamps.states(written_files(self.pending.job, target)[1:])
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

    def _aim(self, options: Table, moving: bool) -> None:
        """Set the size and the camera: the output's own view, the scene's camera, or one that frames it all."""
        job, before = self.pending.job, cameras.image_size()
        view, size = options.get("view"), options.get("size", before)
        cameras.set_image_size(size)
        framing: Table = {"view": _DEFAULT_VIEW if view is None else view}
        if hierarchy.is_object(view):
            cameras.activate(view)
            return
        if view is None and (camera := cameras.active()):
            cameras.activate(camera, alone=any(step["do"] == "camera" for step in job.steps))
            if not job.steps or job.steps[-1]["do"] != "camera" or size[0] * before[1] == size[1] * before[0]:
                return
            # The last step framed an image of another shape.
            framing, moving = step_arguments(job.steps[-1], SceneScope(job.folder, None)), canvas(job)[1]
        if "size" in options:
            framing["size"] = size
        defaults = needs_of(api.add_camera).defaults(framing, Circumstances(not self.pending.is_blend, moving))
        cameras.activate(api.add_camera(**{**defaults, **framing}))

    def _set_up_render(self, suffix: str, options: Table, moving: bool) -> None:
        self._aim(options, moving)
        engine, samples, transparent = map(options.get, ("engine", "samples", "transparent"))
        rendering.set_up(suffix, engine, samples, transparent, self.pending.is_blend)
        if not self.pending.is_blend:
            studio.dress_model()
        if camera := cameras.active():
            studio.light(camera)

    def _image(self, targets: list[Target], options: Table) -> None:
        self._set_up_render(Path(targets[0].path).suffix.lower(), options, "frames" in options)
        wanted = options.get("passes", ())
        ids = passes.known_ids() if "mask" in wanted else None
        for target in self._each_frame(targets):
            with self._file(target) as partial:
                rendering.render_to(partial)
                if wanted:
                    exporting.write_passes(partial, wanted, ids)

    def _film(self, targets: list[Target], options: Table) -> None:
        """Frames are kept until the film is whole, so that a run can resume by the frame."""
        (target,) = targets
        width, height = options.get("size") or cameras.image_size()
        if width % 2 or height % 2:
            options["size"] = (width + width % 2, height + height % 2)
        self._set_up_render(".png", options | {"transparent": False}, moving=True)
        first, last = options.get("frames") or evaluation.scene_frames()
        store = stamps.beside(target.path, "frames")
        folder = store / stamps.digest([self.pending.recipes[target.output], self.uses])[:16]
        if self.pending.force or not folder.exists():
            shutil.rmtree(store, ignore_errors=True)
        paths = {frame: folder / f"{frame - first:06}.png" for frame in range(first, last + 1)}
        missing = [frame for frame, path in paths.items() if not path.exists()]
        share = 1 / (len(paths) + 1)
        self.emit(tick=share * (len(paths) - len(missing)))
        with evaluation.visiting(missing) as steps:
            for frame in steps:
                with atomic.writing(paths[int(frame)]) as partial:
                    rendering.render_to(partial)
                self.emit(tick=share)
        with self._file(target, share) as partial:
            fps = options.get("fps") or evaluation.frame_rate()
            width, height = cameras.rendered_size()
            rendering.encode(list(paths.values()), (width - width % 2, height - height % 2), fps, partial)
        shutil.rmtree(store, ignore_errors=True)

    def _model(self, targets: list[Target], options: Table) -> None:
        cameras.set_image_size(options.get("size") or cameras.image_size())
        frames = evaluation.scene_frames()
        journal.on_failure(lambda: evaluation.set_scene_frames(*frames))
        evaluation.set_scene_frames(*options.get("frames", frames))
        with self._file(targets[0]) as partial:
            model_files.save_model(partial)

    def _drawing(self, targets: list[Target], options: Table) -> None:
        is_sheet = options.pop("sheet", False) or bool(SHEET_ONLY & options.keys())
        options.pop("frames", None)
        for guess in self.guesses:
            notify(guess)
        if is_sheet:
            options["notes"] = "\n".join([*options.get("notes", "").splitlines(), *self.guesses])
        cameras.set_image_size(options.pop("size", cameras.image_size()))
        for target in self._each_frame(targets):
            options["progress"] = self._ticking()
            with self._file(target, ticks=0) as partial:
                if is_sheet:
                    options.setdefault("title", Path(self.pending.input).stem)
                    api.sheet(**options).save(partial)
                else:
                    given: Table = {"view": cameras.active() or "isometric"} | options
                    scale = given.pop("scale", None)
                    api.draw(**given).save(partial, scale)

    def _cameras(self, targets: list[Target], options: Table) -> None:
        self._aim(options, moving=True)
        given = {name: value for name, value in options.items() if name not in ("view", "size")}
        if "images" in given:
            images = filled(self.pending.job.folder, given["images"], Path(self.pending.input), None)
            # COLMAP is told the folder of the images apart.
            home = images.parent if Path(targets[0].path).name == "images.txt" else Path(targets[0].path).parent
            given["images"] = Path(os.path.relpath(images, home)).as_posix()
        # This verb writes whole files itself, and has to see what is in their folder.
        stamps.spoil(targets[0].path)
        api.export_cameras(targets[0].path, **given)
        self._stamp(targets[0])
