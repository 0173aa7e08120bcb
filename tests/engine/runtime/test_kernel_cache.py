import os
import subprocess
import sys

from tests.folders import folder_with

CALLER = """
from hypersum.engine.runtime.kernel import kernel
from hypersum.trial.callee import step

@kernel
def walk(start):
    return step(start)
"""
CALLEE = """
from hypersum.engine.runtime.kernel import kernel

@kernel
def step(start):
    return start + {}
"""
PROGRAM = "from hypersum.trial.caller import walk; print(walk(0), sum(walk.stats.cache_hits.values()))"


def test_a_cached_kernel_follows_a_change_to_one_that_it_calls(tmp_path):
    package = tmp_path / "hypersum" / "trial"
    package.mkdir(parents=True)
    (package / "caller.py").write_text(CALLER)

    def result_and_hits(stride):
        (package / "callee.py").write_text(CALLEE.format(stride))
        environment = {**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True).split()

    assert [result_and_hits(stride) for stride in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


READ_ONLY = """
import errno, os, sys

def refuse_writes(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise OSError(errno.EROFS, "Read-only file system")

sys.addaudithook(refuse_writes)
"""


def test_a_read_only_disk_is_read_from_and_is_no_obstacle(tmp_path):
    folder_with(tmp_path, {"hypersum/trial/caller.py": CALLER, "hypersum/trial/callee.py": CALLEE.format(1)})
    environment = {**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    programs = READ_ONLY + PROGRAM, PROGRAM, READ_ONLY + PROGRAM + "; walk(0.5)"
    printed = [subprocess.check_output([sys.executable, "-c", own], env=environment, text=True) for own in programs]
    assert printed == ["1 0\n", "1 0\n", "1 1\n"]
