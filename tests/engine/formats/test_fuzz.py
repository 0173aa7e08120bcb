import json
import os
import subprocess
import sys
from typing import get_args

from hypersum.engine.formats import InputFormat


def test_damaged_files_with_bounds_checks_on(pytestconfig, tmp_path):
    # Kernels cached without the checks would ignore the flag, so these have a cache of their own.
    cache = pytestconfig.cache.mkdir("checked_kernels") if hasattr(pytestconfig, "cache") else tmp_path
    child = subprocess.run(
        [sys.executable, "-m", "tests.engine.formats.fuzz", "0", "3000"],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(cache)},
        stdout=subprocess.PIPE,
        check=True,
    )
    report = json.loads(child.stdout)
    assert report["bounds_checked"]
    assert set(report["outcomes"]) == {*get_args(InputFormat), "unreadable_file", "limit_exceeded"} - {"auto"}
