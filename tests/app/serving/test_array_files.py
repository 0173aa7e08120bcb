import resource
from itertools import product
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from hypersum.app.serving import loaded_version, packing
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.cache_folder import DecodedVersion, write_ahead
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.partitions import identity
from hypersum.engine.model.summary import Reconstruction
from hypersum.storage import blocks, codec
from hypersum.storage.catalog import Address
from tests.databases import both_databases
from tests.demo import demo_file
from tests.services import eventually, local_api, random_file

ARRAYS = {"odd": np.arange(3, dtype=np.uint8), "none": np.empty(0, np.int32), "wide": np.arange(1000) * 0.5}


class Maker:
    calls = 0

    def __call__(self):
        self.calls += 1
        return ARRAYS


def are_right(cached):
    return {name: (own.dtype, own.tolist()) for name, own in cached.arrays.items()} == {
        name: (own.dtype, own.tolist()) for name, own in ARRAYS.items()
    }


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: data[:500] + b"\xff" + data[501:],
        lambda data: data + data,
    ],
)
def test_a_file_is_made_once_and_again_if_it_is_damaged(tmp_path, damage):
    files, make = ArrayFiles(tmp_path, 10**6, "1"), Maker()
    assert (are_right(files.get("v", "p", make)), are_right(files.get("v", "p", make)), make.calls) == (True, True, 1)
    (path,) = tmp_path.iterdir()
    path.chmod(0o600)
    path.write_bytes(damage(path.read_bytes()))
    assert (are_right(files.get("v", "p", make)), make.calls) == (True, 2)


def test_a_file_of_other_code_or_of_another_version_is_not_used(tmp_path):
    make = Maker()
    for layout in "1", "2":
        ArrayFiles(tmp_path, 10**6, layout).get("v", "p", make)
    (tmp_path / "v.p.arrays").rename(tmp_path / "w.p.arrays")
    ArrayFiles(tmp_path, 10**6, "2").get("w", "p", make)
    assert make.calls == 3


def test_the_folder_is_bounded_and_need_not_be_writable(tmp_path):
    files = ArrayFiles(tmp_path, 20_000, "1")
    for version in "abcd":
        files.get(version, "p", Maker())
    assert len(files.versions()) == 2
    assert "d" in files.versions()
    assert are_right(ArrayFiles(tmp_path / "d.p.arrays" / "below a file", 10**6, "1").get("v", "p", Maker()))


def test_the_file_that_was_opened_least_recently_goes_first(tmp_path):
    files = ArrayFiles(tmp_path, 20_000, "1")
    for version in "abac":
        files.get(version, "p", Maker())
    assert files.versions() == {"a", "c"}


def test_a_file_is_read_only_and_ordinary_use_leaves_it_intact(tmp_path):
    cached, other_process = ArrayFiles(tmp_path, 10**6, "1").get("v", "p", Maker()), ArrayFiles(tmp_path, 10**6, "1")
    (path,) = tmp_path.iterdir()
    assert path.stat().st_mode & 0o222 == 0
    assert (other_process.get("v", "p", pytest.fail).file.is_intact(), cached.file.is_intact()) == (True, True)
    ArrayFiles(tmp_path, 10**6, "2").get("v", "p", Maker())
    other_process.remove({"v"})
    assert (path.exists(), cached.file.is_intact(), are_right(cached)) == (False, True, True)


def test_files_are_read_and_not_mapped_once_descriptors_are_scarce(tmp_path, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (40, 40))
    files = ArrayFiles(tmp_path, 10**6, "1")

    def open_in_folder():
        return sum(own.path.startswith(str(tmp_path.resolve())) for own in psutil.Process().open_files())

    held = [files.get(f"v{number}", "p", Maker()) for number in range(20)]
    assert (all(map(are_right, held)), open_in_folder()) == (True, 10)
    assert are_right(files.get("v19", "p", pytest.fail))
    held.clear()
    assert open_in_folder() == 0
    assert files.get("v19", "p", pytest.fail).file


def answers(api):
    questions = [
        ("/distance", {"source": "basil", "target": "miso"}),
        ("/degree", {"node": "basil"}),
        ("/top", {"by": "closeness"}),
    ]
    asked = product(questions, ["exact", "approximate"])
    return [api.get("demo", route, mode=mode, **params) for (route, params), mode in asked], api.get("demo", "/summary")


def test_a_restart_decodes_nothing_and_old_versions_leave_no_file(api, database_url, tmp_path, monkeypatch):
    api.ingest("demo", demo_file())
    expected, folder = answers(api), tmp_path / "cache"
    monkeypatch.setattr(loaded_version, "_LARGE", 0)
    with local_api(database_url, cache_dir=folder) as first:
        assert answers(first) == expected
    with monkeypatch.context() as patch, local_api(database_url, cache_dir=folder) as second:
        for what in "nodes", "skeleton", "statistics", "hyperedges":
            patch.delattr(codec, f"decode_{what}")
        assert answers(second) == expected
        second.change("demo", remove_nodes=["miso"]).raise_for_status()
        assert "miso" not in second.get("demo", "/export")["nodes"]
        api.http.delete("/v1/hypergraphs/demo")
        eventually(lambda: not any(folder.iterdir()))


def test_a_new_version_is_loaded_before_anyone_asks(database_url, tmp_path, monkeypatch):
    monkeypatch.setattr(loaded_version, "_LARGE", 0)
    with (
        local_api(database_url, cache_dir=tmp_path / "cache") as api,
        local_api(database_url, cache_dir_bytes=0) as worker,
    ):
        for file in b"a,b\n", b"a,b,c\n":
            before = set((tmp_path / "cache").glob("*.exact.arrays"))
            worker.ingest("g", file, replace=True)
            eventually(lambda before=before: set((tmp_path / "cache").glob("*.exact.arrays")) - before)
            assert api.get("g", "/degree", node="a")["degree"] == file.count(b",")


def test_the_files_of_a_job_give_the_answers_of_its_blocks(database_url, tmp_path, monkeypatch):
    monkeypatch.setattr(loaded_version, "_LARGE", 0)
    with local_api(database_url, cache_dir=tmp_path / "cache") as sharing:
        for write in (
            lambda: sharing.ingest("demo", demo_file()),
            lambda: sharing.finish(sharing.post("demo", "/hyperedges", content=b"basil,rue\nrue,fennel pollen\n")),
        ):
            with monkeypatch.context() as patch:
                kept = {
                    name: getattr(blocks, name)
                    for name in ("read_annotations", "read_record_blocks", "decoded_records")
                }
                patch.setattr(
                    loaded_version, "blocks", SimpleNamespace(**kept, read_hyperedges=lambda *_: pytest.fail("decoded"))
                )
                write()
                found = [
                    sharing.get("demo", route, limit=999) for route in ("/measures", "/superhyperedges", "/records")
                ]
                sharing.get("demo", "/top", by="degree", mode="approximate")
            with local_api(database_url, cache_dir_bytes=0) as decoding:
                assert found == [
                    decoding.get("demo", route, limit=999) for route in ("/measures", "/superhyperedges", "/records")
                ]
                assert answers(sharing) == answers(decoding)


@pytest.mark.parametrize("has_statistics", [True, False])
def test_plain_exact_queries_hold_only_the_index(api, database_url, monkeypatch, has_statistics):
    def ask(server):
        ends = {"source": "basil", "target": "miso"}
        asked = [
            ("/path", ends),
            ("/distance", ends | {"min_shared": 2}),
            ("/hyperedges", {}),
            ("/top", {"by": "degree"}),
        ]
        return [server.get("demo", route, **params) for route, params in asked]

    api.ingest("demo", demo_file())
    expected = ask(api)
    monkeypatch.setattr(loaded_version, "_LARGE", 0)
    if not has_statistics:
        monkeypatch.setattr(blocks, "read_statistics", lambda *_: None)
    with local_api(database_url, cache_dir_bytes=0) as large:
        assert ask(large) == expected
        loaded = large.service.versions._hypergraphs[Address("demo")].stored.loaded
        assert {part.__name__ for part in loaded} == {"nodes", "exact"}


def test_a_job_with_no_degrees_writes_no_approximate_file(tmp_path):
    hypergraph = Hypergraph.from_names(["abc", "cd"])
    whole = Reconstruction(hypergraph, identity(hypergraph).skeleton, np.arange(2, dtype=np.int32))
    write_ahead(
        files := ArrayFiles(tmp_path, 10**6, "1"), "v", DecodedVersion(NodeIds.of(hypergraph.nodes), whole, None)
    )
    assert {path.name.split(".")[1] for path in tmp_path.iterdir()} == {"nodes", "skeleton", "hyperedges", "exact"}
    assert packing.EXACT.unpack(files.get("v", "exact", pytest.fail).arrays).neighbor_counts.tolist() == [2, 2, 3, 1]


def test_a_hypergraph_that_is_larger_than_the_cache_stays_mapped(database_url, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(loaded_version, "_LARGE", 0)
    with local_api(database_url, cache_dir=tmp_path / "cache", cache_bytes=1_000_000) as api:
        assert api.ingest("g", random_file(30_000))["memory_bytes"]["exact"] > 2 * 1_000_000
        for node in range(5):
            api.get("g", "/degree", node=f"n{node}")
            api.get("g", "/distance", source="n9", target=f"n{node}")
        assert (api.service.versions.loads, api.service.versions.nbytes <= 1_000_000) == (2, True)
        assert "scratch" in api.service.versions._hypergraphs[Address("g")].stored.exact().cache
        assert "too large" not in caplog.text


@both_databases
def test_a_server_is_ready_once_the_named_hypergraphs_are_loaded(api, database_url, caplog):
    for name in "shop-a", "shop-b", "other":
        api.ingest(name, b"a,b\n")
    api.change("shop-b", add=[["c"]])
    with local_api(database_url, preload="shop-*, absent") as new:
        eventually(new.is_ready)
        assert [entry.name for entry in new.service.versions.entries()] == ["shop-a", "shop-b"]
        loads = new.service.versions.loads
        assert (new.get("shop-b", "/records")["total"], new.service.versions.loads) == (2, loads)
    assert "No hypergraph matches 'absent'" in caplog.text
