"""Measure the throughput of one worker and of two, on the database that HYPERSUM_DATABASE_URL names."""

import argparse
import os
import subprocess
import time
from contextlib import ExitStack

from benchmarks.markdown import print_table, say
from benchmarks.service import COMMAND, Service, running_service
from benchmarks.sets import parse_sets

_JOBS = 12


def jobs_a_minute(service: Service, text: bytes, workers: int, threads: int) -> float:
    """Start some workers, and time a queue of equal ingests."""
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
        for job in [service.submit(f"copy{number}", text) for number in range(_JOBS)]:
            service.finish(job)
        return 60 * _JOBS / (time.perf_counter() - start)


def main() -> None:
    """Print the table."""
    subjects, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    rows = []
    with running_service("--no-worker") as service:
        for subject in subjects:
            say(subject.name)
            one, threaded, two = (jobs_a_minute(service, subject.text(), *crew) for crew in ((1, 1), (1, 2), (2, 1)))
            rows.append([subject.name, f"{one:.0f}", *(f"{rate:.0f} ({rate / one:.2f})" for rate in (threaded, two))])
    print_table(
        "Workers",
        f"Ingests a minute, over a queue of {_JOBS}.",
        ["Set", "One worker, one thread", "One worker, two threads", "Two workers, one thread each"],
        rows,
    )


if __name__ == "__main__":
    main()
