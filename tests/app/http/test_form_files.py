import gzip
import io
import tarfile

import httpx
import pytest

from hypersum.app.http.encodings.form_files import FormFiles
from hypersum.app.problems import ProblemError

CHOSEN = {"edge_column": "loan", "node_column": "book"}
FILES = [
    ("file", ("loans.csv", b"loan,book\nL1,Emma\nL2,Dune\n")),
    ("file", ("loans.csv", gzip.compress(b"book;loan\nKim;L2\n"))),
]


def received(files, piece=7, cut=0):
    request = httpx.Request("POST", "/", files=files)
    body, file = request.read(), io.BytesIO()
    form, body = FormFiles(request.headers["content-type"], file), body[: len(body) - cut]
    for start in range(0, len(body), piece):
        form.write(body[start : start + piece])
    return form.finish(), file.read()


def test_repeated_files_are_one_table(api):
    job = api.finish(api.http.post("/v1/hypergraphs", params={"name": "g", **CHOSEN}, files=FILES))
    assert job["status"] == "succeeded"
    assert api.sets("g") == {frozenset(["Emma"]): 1, frozenset(["Dune", "Kim"]): 1}
    more = [("file", (name, b"loan,book\nL3,%b\n" % name.encode())) for name in "ba"]
    api.finish(api.http.post("/v1/hypergraphs/g/hyperedges", files=more))
    assert frozenset("ab") in api.sets("g")
    seen = api.http.post("/v1/preview", params=CHOSEN, files=FILES).json()
    assert seen["columns"][1]["samples"] == ["Emma", "Dune", "Kim"]


@pytest.mark.parametrize("piece", [1, 7, 10_000])
def test_every_byte_arrives(piece):
    contents = {"empty": b"", "é" * 200: bytes(range(256)) * 2, "a b.csv": b"\r\n--\r\n"}
    for name, content in contents.items():
        assert received([("file", (name, content))], piece) == (name, content)
    pattern, data = received([("file", pair) for pair in contents.items()], piece)
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        held = {entry.name.partition("/")[2]: archive.extractfile(entry).read() for entry in archive}
    assert (pattern, held) == ("*", contents)


def test_a_form_that_is_cut_short_is_refused():
    with pytest.raises(ProblemError, match="cut short"):
        received(FILES, cut=50)
