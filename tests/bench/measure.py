"""Times a whole process."""
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    megabytes: float  # The peak of the largest process.


def measure(command: Sequence[object], folder: Path, environment: Mapping[str, str] | None = None) -> Measurement:
    """Runs a command in a folder, and ends the benchmark if it fails."""
    # A child of this process would report this one's memory as its own, so GNU time stands between.
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["time", "-o", usage.name, "-f", "%U %S %M", *map(str, command)]
        start = time.perf_counter()
        done = subprocess.run(timed, cwd=folder, capture_output=True, text=True,
                              env={**(environment or {}), **os.environ})
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            sys.exit(f"{command[0]} failed in {folder}:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        user, system, kilobytes = map(float, usage.read().split())
    return Measurement(seconds, user + system, kilobytes / 1024)
