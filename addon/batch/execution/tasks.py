"""What a worker is asked to do, and what comes of it."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..job import stamps
from ..job.document import Job
from ..job.keys import output_kind
from ..job.planning import Target, Task
from ..job.toml_files import Table


@dataclass
class PendingTask:
    """The files to make from one input.

    `recipes` has a digest for each of the job's outputs, or is empty for no stamps.
    """

    job: Job
    input: str
    targets: list[Target]
    recipes: list[str]
    force: bool

    @property
    def is_blend(self) -> bool:
        """Whether the input brings settings of its own, such as a frame range and a render engine."""
        return self.input.lower().endswith(".blend")

    @classmethod
    def from_plain(cls, data: Table) -> PendingTask:
        targets = [Target(**each) for each in data["targets"]]
        return cls(Job(**data["job"]), data["input"], targets, data["recipes"], data["force"])


@dataclass
class Result:
    """`kept` counts the files that were up to date."""

    input: str
    written: list[str] = field(default_factory=list)
    kept: int = 0
    errors: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    seconds: float = 0.0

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
        self.errors = list(dict.fromkeys(self.errors + other.errors))
        self.notices = list(dict.fromkeys(self.notices + other.notices))


def canvas(job: Job) -> tuple[list[int] | None, bool]:
    """What camera steps take from the outputs: the first size, and whether any output shows motion."""
    if all(step["do"] != "camera" for step in job.steps):
        return None, False
    size = next((output["size"] for output in job.outputs if "size" in output), None)
    return size, any("frames" in output or output_kind(output["file"]) == "film" for output in job.outputs)


def pending_part(job: Job, task: Task, force: bool) -> PendingTask:
    """The part of a task that is missing or out of date."""
    scene = [*map(stamps.file_digest, (task.input, *job.files[1:])), job.unit, job.up, job.steps, canvas(job)]
    recipes = []
    for output in job.outputs:
        # A frame's file is the same whatever range it is part of.
        apart = output_kind(output["file"]) in ("image", "drawing") and "frames" in output
        recipes.append(stamps.digest([scene, output | ({"frames": True} if apart else {})]))
    known: stamps.States = {}
    targets = [each for each in task.targets if force or not stamps.is_fresh(each.path, recipes[each.output], known)]
    return PendingTask(job, task.input, targets, recipes, force)
