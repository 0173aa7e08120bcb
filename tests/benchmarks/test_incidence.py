import numpy as np
import pytest

from benchmarks.baselines.coclus_lsh import coclus_lsh
from benchmarks.baselines.incidence import Incidence
from benchmarks.baselines.pb_tau_cc import pb_tau_cc
from benchmarks.baselines.pb_tau_tcc import pb_tau_tcc
from hypersum.engine.model.hypergraph import Hypergraph


def test_a_split_costs_its_superhyperedges_and_corrections():
    incidence = Incidence(Hypergraph.from_names(["abc", "abcd", "ab"]))
    assert incidence.matrix.sum(axis=1).tolist() == [3, 3, 2, 1]
    # One superhyperedge of one supernode, with d added to one hyperedge and c removed from another.
    assert incidence.cost((np.array([0, 0, 0, 1]), np.array([0, 0, 0]))) == 1 + 1 + 2


@pytest.mark.parametrize("method", [coclus_lsh, pb_tau_cc, pb_tau_tcc])
def test_a_single_hyperedge_becomes_one_supernode(method):
    incidence = Incidence(Hypergraph.from_names(["abc"]))
    assert incidence.cost(method(incidence.matrix, 0)) == 2
