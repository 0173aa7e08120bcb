"""A worker has loaded every kernel that an ordinary ingest needs, so no job waits for the compiler."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.end_to_end

PROGRAM = """
import gc
from numba.core.dispatcher import Dispatcher
from hypersum.app.jobs.kinds.pipeline import build
from hypersum.app.warmup import FOR_WORKER, load_kernels
from hypersum.engine import io
from hypersum.engine.summarize import SummaryOptions
from tests.demo import demo_file
from tests.services import random_file

def loaded():
    return {(kernel.__name__, len(kernel.signatures)) for kernel in gc.get_objects() if isinstance(kernel, Dispatcher)}

files = b"a,b,c\\nc,d\\n", demo_file(), random_file(3000)
load_kernels(*FOR_WORKER)
warm = loaded()
for file in files:
    build(io.read(file), len(file), SummaryOptions())
late = {kernel for kernel in loaded() - warm if kernel[1]}
assert not late, late
"""


def test_an_ingest_loads_no_kernel():
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=Path(__file__).parents[2], check=True)


def test_a_child_has_no_pandas_before_it_can_refuse_it():
    program = "import sys, hypersum.app.jobs.child; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
