import re
import subprocess
import sys

import httpx
import psutil
import pytest

from hypersum.client import AccessDeniedError, UnavailableError, connect
from tests.services import eventually

pytestmark = pytest.mark.end_to_end


def test_it_is_private_and_its_data_outlasts_it(tmp_path, monkeypatch):
    monkeypatch.setenv("HYPERSUM_DATABASE_URL", f"sqlite:///{tmp_path}/another.db")
    with connect(data_dir=tmp_path / "data") as service:
        made = service.ingest("made", [["a", "b"]])
        with connect(service.url) as stranger, pytest.raises(AccessDeniedError):
            list(stranger)
    with pytest.raises(httpx.ConnectError):
        httpx.get(service.url, trust_env=False)
    with pytest.raises(UnavailableError, match="closed"):
        made.info()
    with connect(data_dir=tmp_path / "data") as service:
        assert service["made"].distance("a", "b") == 1
    assert not (tmp_path / "another.db").exists()


def test_it_ends_with_a_program_that_is_killed(tmp_path):
    program = "from hypersum.client import connect; service = connect(); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, **pipes) as parent:
        parent.stdout.readline()
        started = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert started
    eventually(lambda: all(map(has_ended, started)))


def test_one_that_has_died_names_its_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names_the_log = re.escape(str(tmp_path / "data" / "service.log"))
    with connect(data_dir="data", timeout=2) as service:
        process = psutil.Process(service._private._process.pid)
        process.suspend()
        try:
            with pytest.raises(UnavailableError, match=names_the_log):
                list(service)
        finally:
            process.kill()
        service._private._process.wait()
        with pytest.raises(UnavailableError, match=f"has stopped.*{names_the_log}"):
            service.create("late")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_failed_start_says_why(tmp_path):
    (tmp_path / "hypersum.db").write_text("This is not a database, and it is long enough for SQLite to say so." * 9)
    with pytest.raises(UnavailableError, match="not a database"):
        connect(data_dir=tmp_path)
