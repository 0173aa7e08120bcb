"""The process in which a worker runs its jobs.

It keeps the work from starving the worker's heartbeat, and it can be killed to stop a job in the middle of a kernel.
"""

import signal
from importlib import import_module

from hypersum.app.jobs.memory import economize


def main() -> None:
    """Set the process up, and only then import the jobs, whose constants of Arrow would bring pandas along."""
    # A terminal or an init system signals the whole group. The worker ends this process, once it has noted why.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    economize()
    import_module("hypersum.app.jobs.performing").serve_parent()


if __name__ == "__main__":
    main()
