"""The runs that one schedule has written."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from risklattice.errors import InputError
from risklattice.report.publish import Destination, strangers_in, withdraw
from risklattice.report.run import Run, latest_in, load, read_manifest
from risklattice.runs.job import Job
from risklattice.runs.schedule.rules import Rules


@dataclass(frozen=True)
class RunSeries:
    """A schedule's runs are those under `folder` whose manifest names the schedule and that very folder."""

    name: str
    folder: Path

    @classmethod
    def of(cls, job: Job, rules: Rules) -> "RunSeries":
        """By default the name follows the settings, so that two schedules never take each other's runs."""
        settings = json.dumps(job.settings.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
        name = rules.name or f"{job.study}-{hashlib.sha256(settings.encode()).hexdigest()[:8]}"
        out = job.options.out
        folder = out.expanduser().resolve() if out else Destination.of(job.study, None).parent
        if read_manifest(folder):
            raise InputError(
                f"{folder} is a run folder. A schedule's --out is the folder to put its runs in."
            )
        return cls(name, folder)

    @property
    def destination(self) -> Destination:
        return Destination(self.folder)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until no other scheduled run is writing to the folder, and keep the others waiting."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".schedule.lock", thread_local=False):
            yield

    def runs(self) -> list[Path]:
        """Return the schedule's runs, oldest first. One that was renamed or copied is the user's."""
        folders = (path for path in self.folder.iterdir() if path.is_dir() and not path.is_symlink())
        manifests = ((path, read_manifest(path) or {}) for path in folders)
        own = [
            (manifest["created"], path)
            for path, manifest in manifests
            if manifest.get("schedule") == self.name and manifest.get("folder") == path.name
        ]
        return [path for _, path in sorted(own)]

    def previous(self) -> Run | None:
        runs = self.runs()
        return load(runs[-1]) if runs else None

    def prune(self, keep: int | None) -> list[Path]:
        """Delete all but the newest `keep` runs, and return them. A run that holds a user's file stays."""
        old = self.runs()[:-keep] if keep else []
        doomed = [run for run in old if run != latest_in(self.folder) and not strangers_in(run)]
        for run in doomed:
            withdraw(run)
        return doomed
