"""hMETIS, KONECT, Matrix Market, MATLAB and Benson's simplices: the formats in which nodes are numbers."""

import io
import struct

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from tests.engine.io.files import COMPRESSORS, codes, detail, edges, listed, load, matlab, refusal, tarred, zipped

MATRIX = np.array([[3, 0, 0, 0], [3, 1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]])
COLUMNS = {"1|2": 3, "2|3": 1, "": 2}
BANNER = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("text", "weight", "of_nodes"),
    [
        ("2 4\n1 2\n2 3\n", 1, []),
        ("% note\r\n2 4 0\r\n\r\n1 2 \r\n% more\r\n2\t3", 1, []),
        ("2 4 1\n5 1 2\n1 2 3\n", 5, []),
        ("2 4 10\n1 2\n2 3\n9\n0\n9\n9\n", 1, [9, 0, 9, 9]),
        ("2 4 11\n5 1 2\n1 2 3\n9\n9\n9\n9\n", 5, [9, 9, 9, 9]),
    ],
)
def test_hmetis_with_each_weight_code(text, weight, of_nodes):
    dataset = load(text, filename="chip.HGR")
    assert (edges(dataset), codes(dataset)) == ({"1|2": weight, "2|3": 1}, set())
    assert [own["weight"] for own in dict(dataset.annotations.attributes.items()).values()] == of_nodes
    assert dataset.hypergraph.nodes == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 3\n1 2\n% c\n0 3", "Line 4: '0'"),
        ("2 3\n1 4\n1 2", "Line 2: '4'"),
        ("2 3\n1 2\n1 x", "Line 3: 'x'"),
        ("3 3\n1 2\n2 3", "cut short"),
        ("1 3\n1 2\n2 3", "Line 3"),
        ("1 2 10\n1 2\n1\n1 1", "Line 4"),
        ("1 3 7\n1 2", "weight code"),
        ("2 3 1\n1 1 2\n-1 2 3", "Line 3: the weight '-1'"),
    ],
)
def test_hmetis_errors(text, cause):
    assert cause in refusal(text, format="hmetis")


def test_hmetis_without_a_name_is_taken_only_beyond_doubt():
    assert "format=lines or format=hmetis" in refusal("2 3\n1 2\n2 3")
    assert load("2 3\n1 2\n2 4").format == load("2 3\n1 2\n2 3", delimiter="space").format == "lines"
    large = load("500 3\n" + "1 2\n" * 500)
    assert (edges(large), codes(large)) == ({"1|2": 500}, {"format_guessed"})


def test_konect_has_nodes_on_the_left():
    dataset = load("% bip positive\n% 3 4 3\n1\t2\t5\n2 2 1 1700000000\n2 1 0.5\n")
    assert (dataset.format, edges(dataset)) == ("konect", {"1|2": 1, "2": 1, "": 1})
    assert dataset.hypergraph.nodes == ["1", "2", "3", "4"]
    assert listed(dataset)[1]["members"] == {"1": {"weight": 5}, "2": {"weight": 1, "time": 1700000000}}
    assert load("10 1\n30 1\n", filename="out.club").hypergraph.nodes == ["10", "30"]
    assert "header_differs" in codes(load("% bip unweighted\n% 9 4 3\n1 1\n"))


def test_konect_errors():
    assert "bipartite" in refusal("% sym unweighted\n1 2\n")
    assert refusal("% bip unweighted\n1 2\n3\n").startswith("Line 3")
    assert refusal("% bip unweighted\n1 2\n3 b\n").startswith("Line 3: 'b'")


def matrix_market(matrix, **options):
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix, **options)
    return file.getvalue()


SAVERS = {
    "mtx": matrix_market,
    "mat": lambda matrix: matlab({"H": matrix}),
    "compressed mat": lambda matrix: matlab({"H": matrix}, do_compression=True),
}


@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
class TestMatrices:
    @pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64, np.uint8, np.complex128])
    def test_a_column_of_one_integer_has_that_weight(self, save, storage, dtype):
        dataset = load(save(storage(MATRIX.astype(dtype))))
        assert (edges(dataset), dataset.warnings, dataset.input_cost) == (COLUMNS, (), 8)
        assert dataset.hypergraph.nodes == ["1", "2", "3", "4"]

    @pytest.mark.parametrize(
        ("column", "warned"),
        [
            ([3, 2], "weights_of_incidences"),
            ([-1, -1], "weights_of_incidences"),
            ([1e30, 1e30], "weights_of_incidences"),
            ([0.5, 0.5], "weights_are_no_counts"),
            ([1j, 1j], "incidence_weights_not_kept"),
        ],
    )
    def test_otherwise_only_membership_counts(self, save, storage, column, warned):
        dataset = load(save(storage(np.array([[column[0], 4], [column[1], 0], [0, 0]]))))
        assert edges(dataset) == {"1|2": 1, "1": 1}
        assert warned in codes(dataset)

    def test_weights_can_be_ignored(self, save, storage):
        assert edges(load(save(storage(MATRIX)), ignore_weights=True)) == COLUMNS | {"1|2": 1}


@pytest.mark.parametrize("storage", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize(("symmetry", "sign"), [("symmetric", 1), ("skew-symmetric", -1)])
def test_half_of_a_symmetric_matrix_stands_for_the_whole(storage, symmetry, sign):
    lower = np.array([[sign > 0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0]])
    matrix = storage(lower + sign * np.tril(lower, -1).T)
    half, whole = (load(matrix_market(matrix, symmetry=kind)) for kind in (symmetry, "general"))
    assert (edges(half), codes(half)) == (edges(whole), codes(whole))


def test_patterns_zeros_and_many_empty_columns():
    assert edges(load("%%matrixmarket MATRIX coordinate pattern general\n%\n\n2 1 2\n1 1\n2 1\n")) == {"1|2": 1}
    dataset = load(BANNER + "2 400000000 2\n1 7 5\n2 7 0\n")
    assert (edges(dataset), dataset.input_cost) == ({"1": 5, "": 399_999_999}, 400_000_001)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("%%MatrixMarket vector coordinate real general\n", "Line 1"),
        (BANNER + "2 2\n", "Line 2"),
        (BANNER + "2 2 2\n1 1 1\n3 1 1\n", "Line 4: '3' is not a row"),
        (BANNER + "2 2 1\n1 0 1\n", "Line 3: '0' is not a column"),
        (BANNER + "2 2 1\n1 1\n", "Line 3"),
        (BANNER + "2 2 1\n1 1 one\n", "Line 3: 'one'"),
        (BANNER + "2 2 1\n1 1 1\n2 2 1\n", "Line 4"),
        (BANNER + "2 2 2\n1 1 1\n", "cut short"),
    ],
)
def test_matrix_market_errors(text, cause):
    assert cause in refusal(text)


def test_matlab_takes_the_one_matrix_and_names_the_rest():
    others = {"labels": np.arange(4), "names": np.array(["a", "b"], object), "points": np.ones((4, 2))}
    dataset = load(matlab({"Problem": {"A": sparse.csc_array(MATRIX), "id": 7}, **others}))
    assert edges(dataset) == COLUMNS
    assert "'Problem.A'" in detail(dataset, "matrix_chosen")
    assert "4 ('Problem.id', 'labels', 'names', 'points')" in detail(dataset, "variables_not_kept")
    assert edges(load(matlab({"A": sparse.csc_array(MATRIX > 0)}))) == COLUMNS | {"1|2": 1}


def test_matlab_from_a_big_endian_machine():
    def element(kind, payload):
        return struct.pack(">II", kind, len(payload)) + payload + bytes(-len(payload) % 8)

    parts = (
        (6, struct.pack(">II", 6, 0)),
        (5, struct.pack(">ii", 4, 4)),
        (1, b"A"),
        (9, MATRIX.astype(">f8").tobytes("F")),
    )
    file = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + element(14, b"".join(element(*part) for part in parts))
    assert np.array_equal(scipy.io.loadmat(io.BytesIO(file))["A"], MATRIX)
    assert edges(load(file)) == COLUMNS


def test_matlab_errors():
    whole = matlab({"A": sparse.csc_array(MATRIX)})
    assert "7.3" in refusal(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF\r\n\x1a\n")
    assert "-v7" in refusal(matlab({"A": MATRIX}, format="4"), filename="old.mat")
    assert "'A', 'B'" in refusal(matlab({"A": MATRIX, "B": MATRIX}))
    assert "no numeric matrix" in refusal(matlab({"note": "text"}))
    assert "cut short" in refusal(whole[:-9])
    assert "out of range" in refusal(whole.replace(struct.pack("<4i", 0, 1, 1, 2), struct.pack("<4i", 0, 1, 1, 9)))


PAIR = {"club/club-nverts.txt": b"2\r\n1\r\n2\r\n", "club/club-simplices.txt": b"1\n2\n4\n2\n1\n"}


@pytest.mark.parametrize("pack", [zipped, tarred, lambda files: COMPRESSORS["gzip"](tarred(files))])
@pytest.mark.parametrize("labels", [b"1 Ann Li\n2\tBo\n3 Cy\n4 D\xc3\xa9\n", b"Ann Li\nBo\nCy\nD\xc3\xa9\n"])
def test_simplices_keep_their_labels_as_names(pack, labels):
    files = PAIR | {"club/club-node-labels.txt.gz": COMPRESSORS["gzip"](labels), "club/club-times.txt": b"1\n2\n3\n"}
    dataset = load(pack(files))
    assert (dataset.format, edges(dataset)) == ("simplices", {"1|2": 2, "4": 1})
    names = {node: dict(dataset.annotations.attributes.items())[node]["name"] for node in dataset.hypergraph.nodes}
    assert names == {"1": "Ann Li", "2": "Bo", "3": "Cy", "4": "Dé"}
    assert [record["attributes"] for record in listed(dataset)] == [{"time": 1}, {"time": 2}, {"time": 3}]


def test_simplices_errors():
    assert "add up to 5" in refusal(zipped(PAIR | {"club/club-simplices.txt": b"1\n2\n"}))
    assert refusal(zipped(PAIR | {"club/club-nverts.txt": b"2\n-1\n"})).startswith("Line 2: '-1'")
    assert "archive" in refusal("1\n2\n", format="simplices")
    assert "archive" in refusal("1\n2\n", filename="club-simplices.txt")
