"""The examples of the manual, and a way to run them."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.services import PATIENCE

ROOT = Path(__file__).parent.parent
RETAIL = ROOT.parent / "shared" / "formats" / "real" / "retail-2010-12-01.csv.gz"


def read(page):
    return (ROOT / page).read_text()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)


def run(command, folder, **environment):
    environment = {**os.environ, "NO_PROXY": "*", "no_proxy": "*", **environment}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_python(program, folder, server=None):
    """Run a program as if in a clone, with `server` in place of the one that `make run` starts."""
    (folder / "examples").symlink_to(ROOT / "examples")
    return run(
        [sys.executable, "-c", program.replace("http://localhost:8000", server.url) if server else program], folder
    )
