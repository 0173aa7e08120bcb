import gzip
import json
import pickle
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest
from scipy import sparse

from hypersum.engine.errors import LimitError
from hypersum.engine.io import spool
from hypersum.engine.limits import Limits
from tests.engine.io.files import COMPRESSORS, arrow, edges, load, matlab, parquet, refusal, tarred, workbook, zipped

THREE_NODES_AND_FOUR_INCIDENCES = {
    "lines": "a,b\nb,c",
    "json": '{"nodes": ["a"], "hyperedges": [["a", "b"], {"nodes": ["b", "c"], "weight": 2}]}',
    "jsonl": "[1, 2]\n[2, 3]",
    "hif": json.dumps({"incidences": [{"edge": edge, "node": edge + step} for edge in (1, 2) for step in (0, 1)]}),
    "xgi": '{"edge-dict": {"0": [1, 2], "1": [2, 3]}}',
    "incidence": "edge,node\n1,a\n1,b\n2,b\n2,c",
    "hmetis": "2 3 1\n5 1 2\n5 2 3",
    "konect": "1 1\n2 1\n2 2\n3 2",
    "mtx": "%%MatrixMarket matrix coordinate pattern general\n3 2 4\n1 1\n2 1\n2 2\n3 2",
    "mat": matlab({"A": [[1, 0], [1, 1], [0, 1]]}),
    "simplices": tarred({"nverts.txt": b"2\n2", "simplices.txt": b"1\n2\n2\n3"}),
    "summary": "V\na b\nc\nE\n0,2\nC\n0\nc,a",
}


@pytest.mark.parametrize(("kind", "data"), THREE_NODES_AND_FOUR_INCIDENCES.items(), ids=THREE_NODES_AND_FOUR_INCIDENCES)
def test_every_format_is_let_in_at_the_limits_and_refused_past_them(kind, data):
    assert load(data, Limits(max_nodes=3, max_incidences=4), format=kind).input_cost == 6
    for limits, setting in ((Limits(max_nodes=2), "NODES"), (Limits(max_incidences=3), "INCIDENCES")):
        with pytest.raises(LimitError, match=f"HYPERSUM_MAX_{setting}"):
            load(data, limits, format=kind)


def test_id_length_counts_characters():
    assert edges(load("ééé,b", Limits(max_id_length=3))) == {"b|ééé": 1}
    assert "HYPERSUM_MAX_ID_LENGTH" in refusal("abcd,b", Limits(max_id_length=3))
    assert "HYPERSUM_MAX_ID_LENGTH" in refusal("[[1234]]", Limits(max_id_length=3))


def test_json_depth():
    text = '{"hyperedges": [["[[[["]], "metadata": {"a": [[]]}}'
    assert edges(load(text, Limits(max_json_depth=4))) == {"[[[[": 1}
    assert "HYPERSUM_MAX_JSON_DEPTH" in refusal(text, Limits(max_json_depth=3))
    assert "levels deep" in refusal("[" * 100_000, Limits(max_json_depth=10**9))


def test_empty_hyperedges_count():
    assert "HYPERSUM_MAX_INCIDENCES" in refusal("[[], [], []]", Limits(max_incidences=2))


@pytest.mark.parametrize("compress", [*COMPRESSORS.values(), lambda data: zipped({"a": data}, zipfile.ZIP_BZIP2)])
def test_decompressed_size(compress, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", 100)
    packed = compress(b"a,b\n" * 1000)
    assert edges(load(packed, Limits(max_decompressed_bytes=4000))) == {"a|b": 1000}
    assert "HYPERSUM_MAX_DECOMPRESSED_BYTES" in refusal(packed, Limits(max_decompressed_bytes=3999))


def test_layers_are_bounded():
    packed = b"a,b"
    for _ in range(2):
        packed = zipped({"inner": gzip.compress(packed)})
    assert edges(load(packed)) == {"a|b": 1}
    assert "layers" in refusal(gzip.compress(packed))


def test_a_size_under_the_limit_must_be_backed_by_the_file():
    text = "% hypersum: hmetis\n1 1100000\n1 2\n"
    assert "so small" in refusal(text, Limits(max_nodes=2_000_000))
    assert len(load(text.replace("1100000", "50000"), Limits(max_nodes=50_000)).hypergraph.nodes) == 50_000


UNDER_A_CAP = """
import json, pickle, resource, sys
import psutil
from hypersum.engine import io
from hypersum.engine.errors import InputError

cases = pickle.load(sys.stdin.buffer)
io.warm_up()
cap = psutil.Process().memory_info().vms + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (int(sum(psutil.Process().cpu_times()[:2])) + 60,) * 2)
outcomes = {}
for name, (data, limits) in cases.items():
    try:
        outcomes[name] = io.read(data, limits=limits).format
    except InputError as error:
        outcomes[name] = str(error)
print(json.dumps(outcomes))
"""


def hostile_files():
    """Yield a name, a file that stands for far more than fits under the cap, its limits, and the expected cause."""
    usual, tight = Limits(), Limits(max_decompressed_bytes=300 * 2**20, max_incidences=10**5, max_nodes=10**5)
    hmetis, mtx = b"% hypersum: hmetis\n", b"%%MatrixMarket matrix coordinate pattern general\n"
    for count in (10**12, usual.max_nodes - 1):
        yield f"hmetis {count}", hmetis + b"1 %d\n1 2" % count, usual, "HYPERSUM_MAX_NODES"
        yield f"mtx {count}", mtx + b"%d 1 1\n1 1" % count, usual, "HYPERSUM_MAX_NODES"
        yield f"konect {count}", b"%% bip unweighted\n%% 1 %d 1\n1 1" % count, usual, "HYPERSUM_MAX_NODES"
    yield "hmetis lines", hmetis + b"499999999 2\n1 2", usual, "cut short"
    yield "mtx entries", mtx + b"2 2 499999999\n1 1", usual, "cut short"
    yield "mtx columns", mtx + b"2 9999999999 1\n1 1", usual, "HYPERSUM_MAX_INCIDENCES"
    yield "mtx columns under the limit", mtx + b"2 499999999 1\n1 1", usual, "mtx"
    yield "dense mtx", b"%%MatrixMarket matrix array real general\n20000 20000\n1", usual, "cut short"
    yield "sparse mat", matlab({"A": sparse.csc_array((2**31 - 1, 2))}), usual, "HYPERSUM_MAX_NODES"
    dense = matlab({"A": [[1, 0, 1], [0, 1, 1]]}).replace(struct.pack("<2i", 2, 3), struct.pack("<2i", 10**6, 10**6))
    yield "dense mat", dense, usual, "wrong number of values"
    pair = zipped({"nverts.txt": b"9999999999", "simplices.txt": b"1"})
    yield "simplices", pair, usual, "HYPERSUM_MAX_INCIDENCES"
    for copies in (20_000, 40_000):
        summary = b"V\n" + b" ".join(b"%d" % node for node in range(20_000)) + b"\nE\n" + b"0,1\n" * copies
        yield f"summary {copies}", summary, usual, "HYPERSUM_MAX_INCIDENCES"
    for name, compress in COMPRESSORS.items():
        yield f"{name} bomb", compress(bytes(2**22)) * 5000, tight, "HYPERSUM_MAX_DECOMPRESSED_BYTES"
    zstd = COMPRESSORS["zstd"]
    yield "bomb at the usual limits", zstd(zstd(bytes(2**22)) * 2000), usual, "HYPERSUM_MAX_DECOMPRESSED_BYTES"
    stream = zlib.compress(bytes(2**22)) * 100
    mat = matlab({})[:128] + struct.pack("<II", 15, len(stream)) + stream
    yield "mat bomb", mat, tight, "HYPERSUM_MAX_DECOMPRESSED_BYTES"
    claim = zipped({"a": b"a" * 77}).replace(struct.pack("<I", 77), struct.pack("<I", 2**32 - 2))
    yield "zip size", claim, usual, "HYPERSUM_MAX_DECOMPRESSED_BYTES"
    yield "zstd window", b"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00a", usual, "window"
    xz = bytearray(COMPRESSORS["xz"](b"a,b"))
    xz[16] = 38  # A dictionary of 2 GiB.
    xz[20:24] = struct.pack("<I", zlib.crc32(xz[12:20]))
    yield "xz window", bytes(xz), usual, "window"
    for name, opening, piece in (
        ("lines", b"", b"a\n"),
        ("json", b"[", b"[],"),
        ("incidence", b"edge,node\n", b"1,a\n"),
    ):
        yield f"long {name}", zstd(opening + piece * 10**7 + b"[]]"), tight, "HYPERSUM_MAX_INCIDENCES"


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on address space")
@pytest.mark.end_to_end
def test_oversized_claims_are_refused_under_a_cap_on_memory_and_time():
    files = list(hostile_files())
    cases = pickle.dumps({name: (data, limits) for name, data, limits, _ in files})
    child = subprocess.run([sys.executable, "-c", UNDER_A_CAP], input=cases, stdout=subprocess.PIPE, check=True)
    outcomes = json.loads(child.stdout)
    assert {name: outcomes[name] for name, _, _, cause in files if cause not in outcomes[name]} == {}


@pytest.mark.parametrize(
    "make",
    [
        lambda: parquet({"edge": np.zeros(10**6, np.int8), "node": np.zeros(10**6, np.int8)}),
        lambda: parquet({"edge": [1], "node": ["x" * 2**22]}, compression="zstd"),
        lambda: arrow({"edge": np.zeros(10**6), "node": np.zeros(10**6)}, compression="zstd"),
        lambda: workbook(Sheet=[["a"], *[[]] * 2000, [*[None] * 2000, "b"]]),
    ],
)
def test_a_small_container_cannot_stand_for_a_vast_table(make):
    with pytest.raises(LimitError):
        load(make(), Limits(max_decompressed_bytes=2**20, max_incidences=10**5))


def test_nodes_and_hyperedges_must_fit_one_index_together():
    limits = Limits(max_nodes=2**31 - 1, max_incidences=2**31 - 1)
    limits.check_size(nodes=2**30, hyperedges=2**30 - 2)
    with pytest.raises(LimitError, match="together"):
        limits.check_size(nodes=2**30, hyperedges=2**30)
