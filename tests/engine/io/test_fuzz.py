import json
import os
import subprocess
import sys

import pytest

from hypersum.engine.io import readable_formats


@pytest.mark.end_to_end
def test_damaged_files_with_bounds_checks_on(pytestconfig, tmp_path):
    # Kernels cached without the checks would ignore the flag, so these have a cache of their own.
    cache = pytestconfig.cache.mkdir("checked_kernels") if hasattr(pytestconfig, "cache") else tmp_path
    child = subprocess.run(
        [sys.executable, "-m", "tests.engine.io.fuzz", "0", "3000"],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(cache)},
        stdout=subprocess.PIPE,
        check=True,
    )
    report = json.loads(child.stdout)
    assert report["bounds_checked"]
    assert set(report["outcomes"]) == {*readable_formats(), "unreadable_file", "limit_exceeded"}
