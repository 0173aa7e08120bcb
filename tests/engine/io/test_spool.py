import random
import tempfile
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine import io
from hypersum.engine.errors import InputError
from hypersum.engine.io import spool
from tests.engine.io import fuzz

texts = st.lists(st.sampled_from([b"a", b"b", b"\r\n", b"\n", b" # ", b"\xc3\xa9"]), min_size=1).map(b"".join)


def small_pieces():
    return patch.multiple(spool, IN_MEMORY=0, _PIECE=7)


@given(texts, st.sampled_from([b"a", b"\r\n", b" # ", b"ab"]), st.integers(0, 30), st.integers(0, 60))
def test_a_mapped_file_answers_as_bytes_do(text, part, start, stop):
    def answers(data):
        return (
            (part in data, part[0] in data, data.find(part), data.find(part[0], start), data.find(part, start, stop)),
            (data.rfind(part), data.rfind(part, start, stop), data.count(part), data.count(part, start, stop)),
            (data.isascii(), data.startswith(part), data.startswith((part, b"b"), start), data.endswith(part)),
            (
                bytes(data.removeprefix(part)),
                bytes(data.removesuffix(part)),
                data.decode(),
                list(data),
                data[start:stop],
            ),
        )

    with small_pieces():
        mapped = spool.spooled(lambda: [text[:start], text[start:]])
        assert isinstance(mapped, spool.MappedBytes)
        assert answers(mapped) == answers(text)


def test_every_kind_of_file_reads_the_same_from_disk():
    def outcome(data, options):
        try:
            dataset = io.read(data, options)
        except InputError as error:
            return str(error)
        hypergraph = dataset.hypergraph
        return list(hypergraph.nodes), hypergraph.edges.to_lists(), dataset.warnings, len(dataset.records)

    rng = random.Random(0)
    for _ in range(1500):
        data, options = fuzz.make_file(rng), fuzz.make_options(rng)
        expected = outcome(data, options)
        with patch.multiple(spool, IN_MEMORY=0, _PIECE=100):
            assert outcome(spool.spooled(lambda data=data: [data]), options) == expected, data


def test_with_no_temporary_folder_a_large_file_is_held_in_memory(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with small_pieces():
        assert spool.spooled(lambda: [b"a,b\n", b"c"]) == b"a,b\nc"
