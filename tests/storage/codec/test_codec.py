import hashlib
import lzma
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.partitions import from_partitions, from_reconstruction, from_templates, identity
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.threads import limit_threads
from hypersum.storage import codec
from hypersum.storage.codec import SummaryBlocks
from hypersum.storage.codec.columns import decode_column, encode_column
from hypersum.storage.codec.framing import MAX_BLOCK_BYTES, Kind, pack_blocks, unpack_blocks
from hypersum.storage.errors import DamagedBlockError
from tests.hypergraphs import figure_1, hypergraphs, partitioned

LARGEST = 2**63 - 1
numbers = st.integers(0, 9) | st.integers(0, LARGEST)
any_text = st.text(st.characters(exclude_categories=()), max_size=6)


def statistics_of(summary, values=None):
    if values is None:
        values = np.arange(len(summary.skeleton.supernode_of), dtype=np.int64) ** 2 % 11
    supernodes = summary.skeleton.supernodes()
    return DegreeStatistics(Statistic.of(values // 3, supernodes), Statistic.of(values, supernodes))


def arrays(nested):
    return [nested] if isinstance(nested, np.ndarray) else [array for part in nested for array in arrays(part)]


def assert_decodes_to(blocks, summary, statistics):
    skeleton = codec.decode_skeleton(blocks.supernodes, blocks.superhyperedges)
    rebuilt = from_reconstruction(codec.decode_hyperedges(blocks.corrections, skeleton, []))
    decoded = skeleton, rebuilt.corrections, codec.decode_statistics(blocks.supernodes, skeleton)
    for got, expected in zip(arrays(decoded), arrays((summary, statistics)), strict=True):
        np.testing.assert_array_equal(got, expected, strict=True)
        assert got.flags.c_contiguous
        assert got.flags.writeable


def round_trip(summary, statistics=None):
    statistics = statistics or statistics_of(summary)
    blocks = codec.encode_summary(summary, statistics)
    assert_decodes_to(blocks, summary, statistics)
    return blocks


def size(*tables):
    return sum(len(block) for table in tables for block in table)


def noise(count, label):
    """Return random 32-bit numbers that no release of NumPy can change."""
    return np.frombuffer(hashlib.shake_128(label.encode()).digest(4 * count), "<u4").astype(np.int64)


def numbered(nodes, edges, weights=None):
    return Hypergraph.build([str(node) for node in range(nodes)], edges, weights)


def sparse_summary():
    """Return a summary with skewed frequencies and no common nodes, long enough for several segments."""
    nodes, sizes = 70_000, 1 + noise(90_000, "sizes") % 5
    draws = noise(int(sizes.sum()), "nodes")
    edges = Ragged.from_sizes(sizes, draws % nodes * (draws >> 24) >> 8)
    hypergraph = numbered(nodes, edges, 1 + (noise(len(sizes), "weights") % 50) ** 3 // 40_000)
    least = hypergraph.edges.items[hypergraph.edges.starts[:-1]]
    return from_partitions(hypergraph, np.arange(nodes, dtype=np.int32) * 9 // 10, least)


def dense_summary():
    """Return a summary of two parties that mostly vote as blocs."""
    party, motion = np.arange(60, dtype=np.int32) % 2, noise(200, "motions") % 3
    votes = (party != motion[:, None]) ^ (noise(200 * 60, "rebels").reshape(200, 60) % 12 == 0)
    hypergraph = numbered(60, Ragged.from_sizes(votes.sum(axis=1), np.nonzero(votes)[1]))
    odd = np.array([sum(node % 2 for node in row) * 3 // (len(row) + 1) for row in hypergraph.edges.to_lists()])
    return from_partitions(hypergraph, party, odd)


@given(partitioned(max_nodes=20), st.data())
def test_any_summary_comes_back(case, data):
    summary, count = from_partitions(*case), len(case[0].nodes)
    values = np.array(data.draw(st.lists(numbers, min_size=count, max_size=count)), np.int64)
    round_trip(summary, statistics_of(summary, values))


@given(hypergraphs(max_nodes=20), st.data())
def test_templates_need_not_resemble_their_hyperedges(hypergraph, data):
    nodes, edges = len(hypergraph.nodes), hypergraph.edges.rows
    templates = Ragged.from_lists(data.draw(st.lists(st.lists(st.integers(0, 9)), min_size=3, max_size=3)))
    template_of = np.array(data.draw(st.lists(st.integers(0, 2), min_size=edges, max_size=edges)), np.int32)
    round_trip(from_templates(hypergraph, np.arange(nodes, dtype=np.int32) % 10, templates, template_of))


@pytest.mark.parametrize("edges", [["ab"], ["ab", "abc"]])
def test_the_largest_weight_comes_back(edges):
    hypergraph = Hypergraph.from_names(edges, [1, LARGEST - 1] if len(edges) > 1 else [LARGEST])
    round_trip(identity(hypergraph))
    round_trip(from_partitions(hypergraph, np.zeros(len(hypergraph.nodes), np.int32), np.zeros(len(edges), np.int32)))


def test_a_row_may_be_longer_than_a_segment():
    nodes = 600_000
    hypergraph = Hypergraph([""] * nodes, Ragged.from_sizes([0, nodes, 1], [*range(nodes), 5]), np.ones(3, np.int64))
    round_trip(identity(hypergraph))


def test_bytes_do_not_depend_on_the_number_of_threads():
    summary = sparse_summary()
    with limit_threads(1):
        alone = codec.encode_summary(summary, statistics_of(summary))
    with limit_threads(3):
        assert round_trip(summary) == alone


def test_dense_rows_take_little_more_than_their_entropy():
    rebel = 1 / 12
    entropy = -200 * 60 * (rebel * math.log2(rebel) + (1 - rebel) * math.log2(1 - rebel)) / 8
    assert size(round_trip(dense_summary()).corrections) < 1.1 * entropy


def test_sparse_rows_take_less_than_sorted_lines_under_xz():
    summary = sparse_summary()
    lines = sorted(",".join(map(str, row)) for row in summary.hyperedges()[0].to_lists())
    assert size(*round_trip(summary)) < len(lzma.compress("\n".join(lines).encode(), preset=1))


@given(st.lists(numbers))
def test_columns_come_back(values):
    assert decode_column(encode_column(values)).tolist() == values


def test_a_column_of_noise_outgrows_its_first_buffer():
    values = noise(50_000, "high") << 31 | noise(50_000, "low")
    np.testing.assert_array_equal(decode_column(encode_column(values)), values)


@given(st.lists(any_text | st.integers(-5, 10**20).map(str) | st.sampled_from(["0", "00", "٣", "²", "1\n", "\0"])))
def test_any_ids_come_back(nodes):
    assert codec.decode_nodes(codec.encode_nodes(nodes)) == nodes


def test_ids_may_share_long_prefixes_and_fill_many_segments():
    nodes = ["é" * 200 + end for end in "abc"] + [f"user-{number}" for number in range(70_000)] + ["9" * 18]
    assert codec.decode_nodes(codec.encode_nodes(nodes)) == nodes


def test_a_run_of_numbers_takes_almost_no_room():
    assert size(codec.encode_nodes([str(number) for number in range(1, 100_000)])) < 100


def test_annotations_come_back():
    nodes = ["1", "2", "\ud800"]
    attributes = {"2": {}, "\ud800": {"big": 10**30, "nested": [None, 0.1, {"\0": 1e308}]}}
    annotations = Annotations(NodeAttributes.of(attributes), frozenset({"1"}), {"name": "é"})
    assert codec.decode_annotations(codec.encode_annotations(annotations, nodes), nodes) == annotations


def test_empty_annotations_take_no_blocks():
    assert codec.encode_annotations(Annotations(), ["a"]) == []
    assert codec.decode_annotations([], ["a"]) == Annotations()


def test_annotations_of_unknown_nodes_are_refused():
    with pytest.raises(ValueError, match="'b', which is not a node"):
        codec.encode_annotations(Annotations(NodeAttributes.of({"b": {"x": 1}})), ["a"])


def test_blocks_are_bounded():
    content = bytes(range(256)) * 10_000
    blocks = pack_blocks(Kind.NODES, content)
    assert max(map(len, blocks)) == MAX_BLOCK_BYTES
    assert unpack_blocks(Kind.NODES, blocks, bytes) == content


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda blocks: [], "blocks of the nodes are missing"),
        (lambda blocks: blocks[:2], "there are 3 blocks, but 2 were found"),
        (lambda blocks: [*blocks, blocks[2]], "there are 3 blocks, but 4 were found"),
        (lambda blocks: blocks[::-1], "Block 1 of the nodes is out of order"),
        (lambda blocks: [*blocks[:2], blocks[2][:5]], "Block 3 of the nodes is cut short"),
        (lambda blocks: [*blocks[:2], blocks[2][:-1]], "Block 3 of the nodes fails its checksum"),
        (lambda blocks: [b"\x02" + block[1:] for block in blocks], "format version 2"),
        (lambda blocks: pack_blocks(Kind.CORRECTIONS, b""), "belongs to another table"),
        (lambda blocks: [pack_blocks(Kind.NODES, b"x" * 2_500_000)[0], *blocks[1:]], "Block 2 .* another hypergraph"),
    ],
)
def test_damage_is_named(damage, message):
    with pytest.raises(DamagedBlockError, match=message):
        codec.decode_nodes(damage(pack_blocks(Kind.NODES, bytes(2_500_000))))


def test_every_flipped_bit_is_caught():
    summary = from_partitions(*figure_1())
    (block,) = round_trip(summary).corrections
    for bit in range(8 * len(block)):
        flipped = (int.from_bytes(block) ^ 1 << bit).to_bytes(len(block))
        with pytest.raises(DamagedBlockError):
            codec.decode_hyperedges([flipped], summary.skeleton, [])


def test_tables_of_different_summaries_do_not_mix():
    summary = from_partitions(*figure_1())
    own, other = round_trip(summary), round_trip(dense_summary())
    with pytest.raises(DamagedBlockError, match="another hypergraph"):
        codec.decode_skeleton(own.supernodes, other.superhyperedges)
    with pytest.raises(DamagedBlockError, match="another hypergraph"):
        codec.decode_hyperedges(other.corrections, summary.skeleton, [])


# Databases hold bytes like those below. If one of these tests fails, mend the code and leave the bytes as they are.


def test_version_1_of_figure_1():
    stored = SummaryBlocks(
        [
            bytes.fromhex(
                "0103000000000100000093920c91c404b365889a94920591c401ba920591c40224cc920591c40166920591c401669492"
                "0591c4029586920591c4030e199f920591c4021d2f920591c4024e2683c130fb"
            )
        ],
        [bytes.fromhex("0104000000000100000092920591c40223a791930408c405683102c9374b50c61c")],
        [
            bytes.fromhex(
                "0105000000000100000092920491c402497192920c91c4015a91930f4fc412548c12c988a604f7891b3986750fe6c20e"
                "adc8283705"
            )
        ],
    )
    summary = from_partitions(*figure_1())
    assert_decodes_to(stored, summary, statistics_of(summary))


def test_version_1_of_ids_and_annotations():
    nodes = ["1", "2", "40", "tea", "teal"]
    ids = bytes.fromhex("0101000000000100000092920591c40336864d91c41028b52ffd200739000000746561ff036c19f10d35")
    annotations = bytes.fromhex(
        "01020000000001000000c43528b52ffd202f65010054025b5b6e756c6c2c7b22686f74223a747275657d2c6e756c6c5d"
        "2c223030313030222c7b7d5d0100d88a11e3541426"
    )
    assert codec.decode_nodes([ids]) == nodes
    assert codec.decode_annotations([annotations], nodes) == Annotations(
        NodeAttributes.of({"tea": {"hot": True}}), frozenset({"40"}), {}
    )


@pytest.mark.parametrize(
    ("build", "digest"), [(sparse_summary, "01a4db30b76c57e2779b7180"), (dense_summary, "91d4944d335fdf7ff497f483")]
)
def test_version_1_of_larger_summaries(build, digest):
    summary = build()
    blocks = codec.encode_summary(summary, statistics_of(summary))
    assert hashlib.sha256(b"".join(block for table in blocks for block in table)).hexdigest()[:24] == digest
