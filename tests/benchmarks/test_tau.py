import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array

from benchmarks.baselines.pb_tau_cc import pb_tau_cc
from benchmarks.baselines.pb_tau_tcc import cluster_tensor, pb_tau_tcc, unfold
from benchmarks.baselines.tau import reassign, simplified_tau
from tests.benchmarks.planted import agreement, planted

SIZES = (40, 30, 30), (60, 50, 40)


@pytest.mark.parametrize("method", [pb_tau_cc, pb_tau_tcc])
@pytest.mark.parametrize("seed", range(3))
def test_planted_blocks_are_recovered(method, seed):
    matrix, truth = planted(SIZES, seed, noise=0.1)
    assert list(map(agreement, method(csr_array(matrix), seed), truth)) == [1, 1]


@pytest.mark.parametrize("seed", range(3))
def test_planted_blocks_of_a_tensor_are_recovered(seed):
    tensor, truth = planted([(14, 12, 10), (12, 12, 10), (8, 10, 9)], seed)
    assert list(map(agreement, cluster_tensor(coo_array(tensor), seed), truth)) == [1, 1, 1]


def test_both_methods_split_a_matrix_alike_and_as_the_seed_says():
    noise = csr_array(planted(SIZES, 0, noise=0.5)[0])
    runs = pb_tau_cc(noise, 1), pb_tau_tcc(noise, 1), pb_tau_cc(noise, 2)
    first, as_tensor, other = (np.concatenate(split).tolist() for split in runs)
    assert first == as_tensor != other


def test_simplified_tau_by_hand():
    table = csr_array([[2.0, 0], [1, 1], [1, 5]])  # The clusters sum to [3, 1] and [1, 5].
    knowing = (3**2 + 1**2) / (10 * 4) + (1**2 + 5**2) / (10 * 6)
    assert simplified_tau(table, np.array([0, 0, 1])) == pytest.approx(knowing - 0.4**2 - 0.6**2)


def test_simplified_tau_of_a_tensor_is_the_direct_sum():
    tensor, labels = planted([(3, 2), (2, 2), (2, 3)], 0, noise=0.3)
    shares = np.zeros((2, 2, 2))
    for cell in np.ndindex(tensor.shape):
        shares[tuple(clusters[index] for clusters, index in zip(labels, cell, strict=True))] += tensor[cell]
    shares /= shares.sum()
    direct = (shares**2 / shares.sum(axis=1, keepdims=True)).sum() - (shares.sum(axis=(0, 2)) ** 2).sum()
    assert simplified_tau(unfold(coo_array(tensor), 1, labels), labels[1]) == pytest.approx(direct)


def test_reassigning_raises_tau_and_never_lowers_it():
    table = csr_array(np.random.default_rng(0).poisson(2, (200, 6)).astype(float))
    labels, taus = np.arange(200) % 20, []
    for _ in range(10):
        taus.append(simplified_tau(table, labels))
        labels = reassign(table, labels)
    assert taus == sorted(taus)
    assert taus[0] < taus[-1]


def test_clusters_that_cannot_be_told_apart_become_one():
    assert reassign(csr_array(np.outer([1.0, 3, 7], [1, 2])), np.arange(3)).tolist() == [0, 0, 0]
