import os
import sys

import pytest

from hypersum.app.serving import mapped_file
from hypersum.app.serving.array_files import ArrayFiles
from tests.app.serving.test_array_files import Maker, are_right

needs_leases = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has leases.")


def writable_file_in(folder):
    (path,) = folder.iterdir()
    path.chmod(0o600)
    return path


@pytest.mark.parametrize("damage", [lambda file: file.truncate(100), lambda file: file.write(b"\xff")])
def test_without_a_lease_a_write_is_noticed_even_if_the_file_is_then_deleted(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(mapped_file, "_take_lease", lambda _: False)
    mapped = ArrayFiles(tmp_path, 10**6, "1").get("v", "p", Maker()).file
    with (path := writable_file_in(tmp_path)).open("r+b") as file:
        assert mapped.is_intact()
        damage(file)
    path.unlink()
    assert not mapped.is_intact()


@needs_leases
def test_a_writer_is_noticed_and_held_back_for_as_long_as_an_array_lives(tmp_path):
    cached = ArrayFiles(tmp_path, 10**6, "1").get("v", "p", Maker())
    path, how = writable_file_in(tmp_path), os.O_WRONLY | os.O_TRUNC | os.O_NONBLOCK
    with pytest.raises(BlockingIOError):
        os.open(path, how)
    assert not cached.file.is_intact()
    cached = cached._replace(file=None)
    with pytest.raises(BlockingIOError):
        os.open(path, how)
    assert are_right(cached)
    del cached
    os.close(os.open(path, how))
    assert path.stat().st_size == 0


@needs_leases
def test_a_file_that_is_open_for_writing_is_read_and_not_mapped(tmp_path):
    files = ArrayFiles(tmp_path, 10**6, "1")
    files.get("v", "p", Maker())
    with writable_file_in(tmp_path).open("r+b") as file:
        cached = files.get("v", "p", pytest.fail)
        file.write(b"\xff" * 1000)
    assert (cached.file, are_right(cached)) == (None, True)
