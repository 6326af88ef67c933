"""What the names in a job refer to: before any scene is open, and in one."""

from __future__ import annotations

import os
from fnmatch import fnmatchcase
from pathlib import Path
from typing import cast

import numpy as np

from ....core.array_types import ArrayLike, Transform
from ....core.motion.ride_poses import bottom_centre
from ....core.vectors import bounds
from ... import api, scene
from ...api.parameters import Object
from ...files import fspy
from ...files.reconstructions import read_reconstruction
from ...files.trajectory_files import read_waypoints
from ...messages import collected_notices, listed
from .errors import JobError, unknown

ANCHORS = ("centre", "bottom")


def job_path(folder: str, text: str) -> Path:
    """A path as a job gives it: relative to the job's folder, with either kind of slash."""
    if any(character < " " for character in text):
        raise JobError(f"the path {text!r} has a control character in it. Use / between folders.")
    return Path(os.path.normpath(Path(folder, os.path.expanduser(text.replace("\\", "/")))))


class Scope:
    """For checking a job. Objects stand as their names, and files that it reads are noted."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.files: list[str] = []

    def path(self, text: str) -> Path:
        return job_path(self.folder, text)

    def noted(self, path: Path) -> Path:
        """A file that the job reads."""
        self.files.append(str(path))
        return path

    def waypoints(self, text: str) -> Path:
        with collected_notices():
            read_waypoints(self.path(text))
        self.files.append(str(self.path(text)))
        return self.path(text)

    def recording(self, text: str) -> Path:
        if not self.path(text).is_file():
            raise JobError(f'the file "{self.path(text)}" doesn\'t exist.')
        self.files.append(str(self.path(text)))
        return self.path(text)

    def reconstruction(self, text: str) -> Path:
        if self.path(text).suffix.lower() == fspy.SUFFIX:
            fspy.read_project(self.path(text))
            return self.recording(text)
        with collected_notices():
            self.files += map(str, read_reconstruction(self.path(text)).files)
        return self.path(text)

    def objects(self, patterns: list[str]) -> list[Object]:
        return cast("list[Object]", patterns)

    def one_object(self, pattern: str) -> Object:
        found = self.objects([pattern])
        if len(found) > 1:
            raise JobError(f'"{pattern}" must be one object, but matches {listed(obj.name for obj in found)}.')
        return found[0]

    def anchor(self, name: str) -> ArrayLike:
        if name not in ANCHORS:
            raise unknown("point", name, ANCHORS)
        # Any point that no typed eye or plane is likely to coincide with.
        return (0.123, 0.456, 0.789)

    def motion(self, a: Object, b: Object) -> Transform:
        return np.eye(4)

    def guide(self, name: str, is_plane: bool) -> object:
        """An axis or a plane that is given in one word."""
        return name


class SceneScope(Scope):
    """For one step or output in the open scene. Anchors lie on its `subjects`."""

    def __init__(self, folder: str, patterns: list[str] | str | None) -> None:
        super().__init__(folder)
        self._patterns = [patterns] if isinstance(patterns, str) else patterns

    @property
    def subjects(self) -> list[Object]:
        found = scene.hierarchy.top_level() if self._patterns is None else self.objects(self._patterns)
        if not found:
            raise JobError("the scene has no objects but cameras and lights. Name those with the key objects.")
        return found

    def waypoints(self, text: str) -> Path:
        return self.path(text)

    recording = reconstruction = waypoints

    def objects(self, patterns: list[str]) -> list[Object]:
        everything, found = scene.hierarchy.by_name(), []
        for pattern in patterns:
            names = [pattern] if pattern in everything else [name for name in everything if fnmatchcase(name, pattern)]
            if not names and (bones := scene.hierarchy.bones_named(pattern)):
                found += cast("list[Object]", bones)
            elif not names:
                raise JobError(
                    f'no object matches "{pattern}". The scene has {listed(sorted(everything), 40) or "none"}.'
                )
            found += [everything[name] for name in sorted(names)]
        return list(dict.fromkeys(found))

    def anchor(self, name: str) -> ArrayLike:
        points = scene.evaluated.points(scene.hierarchy.with_children(self.subjects))
        return bottom_centre(points) if name == "bottom" else np.mean(bounds(points), axis=0)

    def motion(self, a: Object, b: Object) -> Transform:
        return api.motion_between(a, b).matrix

    def guide(self, name: str, is_plane: bool) -> object:
        return api.shapes.best_symmetry(self.subjects, is_plane) if name == "symmetry" else self.one_object(name)
