"""What belongs together: the members of each community, and the records that overlap one."""

from typing import cast

import numpy as np
import pyarrow.compute as pc

from hypersum.app.problems import ProblemError
from hypersum.app.serving.measure_rows import Chosen
from hypersum.app.serving.scope import PLAIN, Scope
from hypersum.engine.errors import excerpt
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.community import modularity
from hypersum.engine.measures.ranking import descending
from hypersum.engine.model import columns
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.similar import overlaps
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.runtime.cancellation import CancelToken


def ranked_communities(view: View, chosen: Chosen, token: CancelToken) -> tuple[Ragged, float]:
    """Return the nodes of each community, highest hyperdegree first, and the modularity."""
    found = chosen.measure.of_all(view, token, **chosen.options).astype(np.int32)
    resolution = cast(float, chosen.options.get("resolution", 1))
    key = f"modularity of {chosen.key}"
    score = view.results.get(key, lambda: np.array(modularity(view, found, resolution, token)), token)
    ranked = descending(view, MEASURES["hyperdegree"], token)
    members = Ragged.grouping(found[ranked], int(found.max(initial=-1)) + 1)
    return Ragged(members.starts, ranked[members.items]), float(score)


def overlapping_records(scope: Scope, record_id: str, least: int, token: CancelToken) -> tuple[Int64Array, Int64Array]:
    """Return the other records that share at least so many nodes with one, and how many every record shares."""
    listing, edges = scope.records(token), scope.selected(token)[1].edges
    own = np.flatnonzero(columns.to_mask(pc.equal(listing.ids, record_id)))
    if not len(own):
        raise ProblemError("record_not_found", f"No record has the id {excerpt(record_id)}, or a filter leaves it out.")
    shared = overlaps(scope.view(PLAIN, token), edges.row(listing.edge_of[own[0]]), token)[listing.edge_of]
    shared[own[0]] = 0
    return np.flatnonzero(shared >= least), shared
