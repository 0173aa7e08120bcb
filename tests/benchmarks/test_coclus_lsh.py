from math import log2

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks.baselines.coclus_lsh import coclus_lsh
from benchmarks.baselines.description_length import ClusterBits, description_length, log_star
from tests.benchmarks.planted import agreement, planted

SIZES = (40, 30, 30), (60, 50, 40)


@pytest.mark.parametrize("seed", range(3))
def test_short_signatures_recover_planted_blocks(seed):
    matrix, truth = planted(SIZES, seed)
    found = coclus_lsh(csr_array(matrix), seed, signature_size=8)
    assert min(map(agreement, found, truth)) > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_signatures_recover_most_of_each_block_and_mix_none(seed):
    matrix, truth = planted(SIZES, seed)
    for found, blocks in zip(coclus_lsh(csr_array(matrix), seed), truth, strict=True):
        assert all(len(set(blocks[found == cluster])) == 1 for cluster in set(found))
        assert agreement(found, blocks) > 0.6


def test_the_seed_fixes_the_result():
    matrix = csr_array(planted(SIZES, 0)[0])
    first, again, other = (np.concatenate(coclus_lsh(matrix, seed)).tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_log_star_sums_the_positive_iterated_logarithms():
    assert [log_star(number) for number in (1, 2, 4, 16)] == [0, 1, 2 + 1, 4 + 2 + 1]


def test_description_length_by_hand():
    matrix = csr_array([[1.0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1]])
    counts = 3 + 3 + 1 + 1
    members = 4 * log2(2) + 3 * log2(4 / 3) + log2(4)
    ones = 2 * log2(6 + 1) + 2 * log2(2 + 1)
    contents = 6  # One block of six cells is half full. The others are full or empty.
    split = np.array([0, 0, 1, 1]), np.array([0, 0, 0, 1])
    assert description_length(matrix, split) == pytest.approx(counts + members + ones + contents)


def test_a_merge_is_priced_at_the_change_in_description_length():
    matrix, (rows, columns) = planted(SIZES, 0, noise=0.2)
    bits = ClusterBits(len(rows), np.bincount(columns).astype(float))

    def price(members):
        return bits(members.sum(), np.bincount(columns, matrix[members].sum(axis=0)))

    before, after = (description_length(csr_array(matrix), (labels, columns)) for labels in (rows, rows.clip(max=1)))
    change = price(rows > 0) - price(rows == 1) - price(rows == 2) + log_star(2) - log_star(3)
    assert change == pytest.approx(after - before)
