"""Decide whether the summary may answer a query in approximate mode, or exact mode must take its place.

It may unless a file still waits to be summarized (`Entry.is_summary_pending_for`), or the query names a node that is
newer than the summary. Routes and jobs apply these two rules before they load the changes, which the summary does not
need. `choose_version` applies them to a version that is loaded already.
"""

from collections.abc import Sequence

import numpy as np

from hypersum.app.problems import ProblemError
from hypersum.app.queries.node_index import NodeId, NodeIndex
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query
from hypersum.app.queries.view import View
from hypersum.app.serving.version import Version
from hypersum.engine.runtime.cancellation import CancelToken


def choose_version(query: Query, view: View, version: Version, token: CancelToken) -> tuple[Version, View]:
    """Return the version and the view that answer a query: the given version, or the one that its summary covers."""
    if query.registration.reads_summary:
        return version.summarized(), view
    if view.mode == "exact":
        return version, view
    if not version.stored.entry.is_summary_pending_for(version.entry):
        current = Plan(version, view, token).index
        summarized = Plan(version.summarized(), view, token).index
        if summary_has_nodes(query.named_nodes(), current, summarized):
            return version.summarized(), view
    return version, view.made_exact()


def summary_has_nodes(named: Sequence[Sequence[NodeId]], current: NodeIndex, summarized: NodeIndex) -> bool:
    """Say whether the named nodes are the same ones in the summary. Refuse one that the current version lacks."""
    numbers = list(map(current.numbers, named))
    try:
        return all(map(np.array_equal, numbers, map(summarized.numbers, named)))
    except ProblemError:
        return False
