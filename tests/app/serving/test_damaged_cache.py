"""Another program writes to the cache files of a running service."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from hypersum.app.serving import change_writer, loaded_version, mapped_file, watcher
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.storage import blocks, catalog
from hypersum.storage.errors import VersionGoneError
from tests.app.serving.test_array_files import answers
from tests.app.serving.test_mapped_file import needs_leases
from tests.demo import demo_file
from tests.services import eventually, local_api, refusal

WARNING = "writing to a cache file"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(loaded_version, "_LARGE", 0)
    return tmp_path / "cache"


@pytest.fixture
def without_leases(monkeypatch):
    monkeypatch.setattr(mapped_file, "_take_lease", lambda _: False)


@pytest.fixture
def without_watcher(monkeypatch):
    monkeypatch.setattr(watcher, "_WATCH_SECONDS", 3600)


def cut_short(path):
    path.chmod(0o600)
    os.truncate(path, 0)


def overwrite(path):
    path.chmod(0o600)
    with path.open("r+b") as file:
        file.write(bytes(path.stat().st_size))


@pytest.mark.parametrize("damage", [cut_short, overwrite])
@pytest.mark.usefixtures("without_leases", "without_watcher")
def test_the_next_request_loads_the_hypergraph_again(database_url, folder, caplog, damage):
    with local_api(database_url, cache_dir=folder) as api:
        api.ingest("demo", demo_file())
        api.change("demo", add=[["basil", "new"]]).raise_for_status()
        expected = answers(api)
        for _ in range(2):
            for path in folder.glob("*.arrays"):
                damage(path)
            assert answers(api) == expected
    assert caplog.text.count(WARNING) == 1


@needs_leases
def test_a_writer_waits_until_the_service_has_let_go(database_url, folder, caplog):
    with local_api(database_url, cache_dir=folder) as api, ThreadPoolExecutor(5) as writers:
        api.ingest("demo", demo_file())
        api.change("demo", add=[["basil", "new"]]).raise_for_status()
        expected = answers(api)
        writes = [writers.submit(cut_short, path) for path in folder.glob("*.arrays")]
        eventually(lambda: WARNING in caplog.text)
        assert answers(api) == expected
        eventually(lambda: all(write.done() for write in writes), seconds=30)  # The system itself gives up after 45.
        assert ([write.result() for write in writes], answers(api)) == ([None] * 5, expected)


@pytest.mark.usefixtures("without_leases")
def test_a_version_that_is_held_for_paging_is_dropped(database_url, folder, caplog):
    with local_api(database_url, cache_dir=folder) as api:
        api.ingest("g", b"a,b\nb,c\n")
        cursor = api.get("g", "/neighbors", node="b", limit=1)["next"]
        (path,) = folder.glob("*.exact.arrays")
        (kept := folder / "kept").hardlink_to(path)
        api.finish(api.post("g", "/hyperedges", content=b"b,d\n"))
        api.get("g", "/degree", node="d")
        api.get("g", "/neighbors", node="b", limit=1, cursor=cursor)
        overwrite(kept)
        eventually(lambda: WARNING in caplog.text)
        assert refusal(api.ask("g", "/neighbors", node="b", limit=1, cursor=cursor)) == (409, "version_gone")


@pytest.mark.usefixtures("without_leases", "without_watcher")
def test_a_change_that_was_checked_against_a_damaged_file_is_checked_again(database_url, folder, monkeypatch):
    take = change_writer._Group.take

    def damage_and_take(group, write):
        overwrite(next(folder.glob("*.nodes.arrays")))
        return take(group, write)

    with local_api(database_url, cache_dir=folder) as api:
        api.ingest("g", b"a,b\nb,c\n")
        monkeypatch.setattr(change_writer._Group, "take", damage_and_take)
        api.change("g", remove_nodes=["c"]).raise_for_status()
        assert (api.get("g")["nodes"], api.get("g")["version"]) == (2, 2)


@pytest.mark.usefixtures("without_leases", "without_watcher")
def test_nothing_that_was_made_from_a_damaged_file_is_kept(api, folder, monkeypatch):
    api.ingest("g", b"a,b\nb,c\n")
    version = LoadedVersion(api.database, catalog.get(api.database, "g"), ArrayFiles(folder, 10**6, "1"), None)
    read = blocks.read_hyperedges

    def read_and_damage(*arguments):
        hyperedges = read(*arguments)
        overwrite(next(folder.glob("*.skeleton.arrays")))
        return hyperedges

    monkeypatch.setattr(blocks, "read_hyperedges", read_and_damage)
    for load in version.reconstruction, version.approximate, lambda: version.dormant().approximate():
        with pytest.raises(VersionGoneError):
            load()
    assert {path.name.split(".")[1] for path in folder.iterdir()} == {"nodes", "skeleton"}
