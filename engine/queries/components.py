"""Connected components."""

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.view import Components, View
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def components(view: View, token: CancelToken = NEVER_CANCELLED) -> Components:
    """Return the components, largest first and equal ones by their first node.

    In approximate mode, each node of a supernode that no superhyperedge holds is alone.
    """
    return view.components.get(lambda: _number_components(view, token), token)


def _number_components(view: View, token: CancelToken) -> Components:
    token.spend(view.node_count)
    nodes, reach = np.arange(view.node_count, dtype=np.int32), view.reach[view.supernode_of]
    members = Ragged.grouping(view.supernode_of, view.incidence.nodes)
    first_of_component = members.items[members.starts[view.component]]
    token.spend(view.node_count)
    leader = np.where(reach > 1, first_of_component[view.supernode_of], nodes)
    leaders = np.flatnonzero(leader == nodes)
    token.spend(view.node_count)
    leaders = leaders[np.argsort(-reach[leaders], kind="stable")]
    number = np.empty(view.node_count, np.int32)
    number[leaders] = nodes[: len(leaders)]
    return Components(reach[leaders], number[leader])
