"""Measure one worker and two, on one hypergraph or on a queue of them, with the database in HYPERSUM_DATABASE_URL."""

import argparse
import os
import subprocess
import time
from contextlib import ExitStack

from benchmarks.markdown import print_table, say
from benchmarks.service import COMMAND, Service, running_service
from benchmarks.sets import parse_sets

_CREWS = (1, 1), (1, 2), (2, 1)


def time_ingests(service: Service, text: bytes, jobs: int, workers: int, threads: int) -> float:
    """Start some workers, and return the seconds that a queue of equal ingests takes."""
    environment = {**os.environ, "HYPERSUM_THREADS": str(threads), "HYPERSUM_LOG_LEVEL": "warning"}
    with ExitStack() as stack:
        for _ in range(workers):
            command = [COMMAND, "worker", "--data-dir", str(service.data_dir)]
            stack.callback(stack.enter_context(subprocess.Popen(command, env=environment)).terminate)
        deadline = time.monotonic() + 600
        while f"hypersum_workers {workers}" not in service.http.get("/metrics").text:
            if time.monotonic() > deadline:
                raise RuntimeError("The workers did not start.")
            time.sleep(0.2)
        start = time.perf_counter()
        for job in [service.submit(f"copy{number}", text) for number in range(jobs)]:
            service.finish(job)
        return time.perf_counter() - start


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="how many copies of each set to queue")
    subjects, arguments = parse_sets(parser)
    rows = []
    with running_service("--no-worker", environment={"HYPERSUM_CACHE_BYTES": "1"}) as service:
        for subject in subjects:
            say(subject.name)
            one, *others = (time_ingests(service, subject.text(), arguments.jobs, *crew) for crew in _CREWS)
            rows.append([subject.name, f"{one:.1f}", *(f"{seconds:.1f} ({seconds / one:.2f})" for seconds in others)])
    print_table(
        "Workers",
        f"Seconds for a queue of {arguments.jobs}.",
        ["Set", "One worker, one thread", "One worker, two threads", "Two workers, one thread each"],
        rows,
    )


if __name__ == "__main__":
    main()
