"""Times a whole process."""
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    megabytes: float  # The peak of the largest process.
    remark: str = ""


@dataclass(frozen=True)
class Command:
    words: Sequence[object]
    folder: Path
    environment: Mapping[str, str] = field(default_factory=dict)  # The user's own settings come first.
    status: int = 0  # The exit status that is expected.
    log: str = ""  # A file in the folder, for its standard output.

    def attempt(self, *prefix: object) -> Measurement | str:
        """If it fails, returns the end of what it wrote."""
        # A child of this process would report this one's memory as its own, so GNU time stands between.
        with tempfile.NamedTemporaryFile("r") as usage:
            timed = ["time", "--quiet", "-o", usage.name, "-f", "%U %S %M", *prefix, *self.words]
            start = time.perf_counter()
            done = subprocess.run(list(map(str, timed)), cwd=self.folder, capture_output=True, text=True,
                                  env={**self.environment, **os.environ})
            seconds = time.perf_counter() - start
            if self.log:
                (self.folder / self.log).write_text(done.stdout)
            if done.returncode != self.status:
                return done.stdout[-2000:] + done.stderr[-2000:]
            user, system, kilobytes = map(float, usage.read().split())
        return Measurement(seconds, user + system, kilobytes / 1024)

    def run(self) -> Measurement:
        """Ends the benchmark if it fails."""
        result = self.attempt()
        if isinstance(result, str):
            sys.exit(f"{self.words[0]} failed in {self.folder}:\n{result}")
        return result

    def measure(self, first: Measurement | None = None) -> Measurement:
        """The best of three runs, since a shared machine only ever adds time. A long run is made once."""
        first = first or self.run()
        more = [self.run() for _ in range(2 if first.seconds < 10 else 0)]
        return min([first, *more], key=lambda run: run.seconds)

    def measure_within(self, seconds: float) -> Measurement | None:
        first = self.attempt("timeout", "--signal=KILL", "--foreground", seconds)
        return None if isinstance(first, str) else self.measure(first)
