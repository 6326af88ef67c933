"""What a worker is asked to do, and what comes of it."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..job import stamps
from ..job.document import Job, ordered_steps, shows_motion
from ..job.keys import output_kind
from ..job.output_tables import RENDERED, depends_on_clips, has_file_for_each_frame
from ..job.planning import Target, Task
from ..job.toml_files import Table


@dataclass
class PendingTask:
    """The files to make from one input.

    `recipes` has a digest for each of the job's outputs, or is empty for no stamps.
    `kept` counts the files that were up to date, and `share` says which of how many local processes has the task.
    """

    job: Job
    input: str
    targets: list[Target]
    recipes: list[str]
    force: bool
    kept: int = 0
    share: tuple[int, int] = (0, 1)

    @property
    def is_blend(self) -> bool:
        """Whether the input brings settings of its own, such as a frame range and a render engine."""
        return self.input.lower().endswith(".blend")

    @classmethod
    def from_plain(cls, data: Table) -> PendingTask:
        targets = [Target(**each) for each in data["targets"]]
        fields: Table = data | {"job": Job(**data["job"]), "targets": targets}
        return cls(**fields)


@dataclass
class ContactSheet:
    """Pictures of several inputs, by their names, to join into the file `input`."""

    input: str
    pictures: dict[str, str]
    columns: int


@dataclass
class Result:
    """`kept` counts the files that were up to date, and `device` names what rendered the others."""

    input: str
    written: list[str] = field(default_factory=list)
    kept: int = 0
    errors: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    seconds: float = 0.0
    device: str | None = None

    @property
    def status(self) -> str:
        if self.errors:
            return "failed"
        return "done" if self.written else "up to date"

    def add(self, other: Result) -> None:
        """Take in another part of the same input's work."""
        self.written += other.written
        self.kept += other.kept
        self.seconds += other.seconds
        devices = [each for result in (self, other) if result.device for each in result.device.split("; ")]
        self.device = "; ".join(dict.fromkeys(devices)) or None
        self.errors = list(dict.fromkeys(self.errors + other.errors))
        self.notices = list(dict.fromkeys(self.notices + other.notices))


def canvas(job: Job) -> tuple[list[int] | None, bool]:
    """What camera steps take from the outputs: the first size, and whether any output shows motion."""
    if all(step["do"] != "camera" for step in job.steps):
        return None, False
    size = next((output["size"] for output in job.outputs if "size" in output), None)
    return size, shows_motion(job)


def pending_part(job: Job, task: Task, force: bool) -> PendingTask:
    """The part of a task that is missing or out of date."""
    steps = [step for _, step in ordered_steps(job)]
    scene = [*map(stamps.file_digest, (task.input, *job.files[1:])), job.unit, job.up, steps, canvas(job)]
    pending = PendingTask(job, task.input, [], [_recipe(job, scene, output) for output in job.outputs], force)
    known: stamps.States = {}
    for target in task.targets:
        paths = stamps.listed(target.path) if depends_on_clips(job.outputs[target.output]) else [target.path]
        if paths and not force and all(stamps.is_fresh(each, pending.recipes[target.output], known) for each in paths):
            pending.kept += len(paths)
        else:
            pending.targets.append(target)
    return pending


def _recipe(job: Job, scene: object, output: Table) -> str:
    """A digest of all that decides what an output's files hold. The device doesn't."""
    own = {name: value for name, value in output.items() if name != "device"}
    is_framed_alone = "views" not in own and "actions" not in own and not own.get("same_scale")
    if has_file_for_each_frame(own) and "frames" in own and is_framed_alone:
        # A frame's file is the same whatever range it is part of.
        own["frames"] = True
        own.pop("step", None)
    if job.studio is not None:
        own["studio"] = job.studio if output_kind(own["file"]) in RENDERED else True
    return stamps.digest([scene, own])
