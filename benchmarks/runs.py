"""Run the worker's pipeline on one file in a fresh process, so that its peak memory is its own."""

import resource
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import msgspec

from hypersum.app.jobs.kinds.pipeline import build
from hypersum.app.warmup import FOR_WORKER, load_kernels
from hypersum.engine import io
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage.description import Description


class Run(NamedTuple):
    """One ingest, from the file's bytes to verified blocks. Loading kernels, HTTP and the database are left out."""

    description: Description
    stage_seconds: dict[str, float]
    idle_bytes: int
    """The peak resident memory before the file was read."""
    peak_bytes: int

    @property
    def seconds(self) -> float:
        """The time of all stages."""
        return sum(self.stage_seconds.values())


def ingest(path: Path, options: SummaryOptions) -> Run:
    """Measure the ingest of a file."""
    load_kernels(*FOR_WORKER)  # Any compiling happens here, where it adds nothing to the peak.
    command = [sys.executable, "-m", "benchmarks.runs", str(path.resolve()), msgspec.json.encode(options).decode()]
    finished = subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=Path(__file__).parents[1])
    return msgspec.json.decode(finished.stdout, type=Run)


def _ingest_here(path: Path, options: SummaryOptions) -> Run:
    load_kernels(*FOR_WORKER)
    idle_bytes, data = peak_resident_bytes(), path.read_bytes()
    began = {"reading": time.perf_counter()}

    def report(stage: str, _: float) -> None:
        began.setdefault(stage, time.perf_counter())

    built = build(io.read(data), len(data), options, report)
    spans = pairwise([*began.values(), time.perf_counter()])
    seconds = {stage: end - start for stage, (start, end) in zip(began, spans, strict=True)}
    return Run(built.description, seconds, idle_bytes, peak_resident_bytes())


def peak_resident_bytes() -> int:
    """Return the most memory that this process has held so far."""
    if sys.platform == "linux":
        # There, `getrusage` would also count the peak of the process that started this one.
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    run = _ingest_here(Path(sys.argv[1]), msgspec.json.decode(sys.argv[2], type=SummaryOptions))
    sys.stdout.buffer.write(msgspec.json.encode(run))
