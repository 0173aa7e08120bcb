"""List and search the nodes."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hypersum.app.queries.parameters import Loose, SearchText
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import ListResult
from hypersum.app.queries.shapes import CountedPage, Labelled, example
from hypersum.app.queries.view import FILTERS
from hypersum.app.serving.loaded_version import LoadedVersion


@example(node="basil", attributes={"kind": "herb"})
class NodeItem(Labelled):
    """A node, with the attributes that its file gave it."""

    attributes: dict[str, Any]


@register_query(
    "nodes",
    CountedPage[NodeItem],
    tag="Browsing",
    modes=(),
    takes=(*FILTERS, "among"),
    needs=LoadedVersion.nodes,
    is_list=True,
    positional=("node",),
    is_quick=True,
    advice="Ask for a node by its id",
)
class NodesQuery(Query):
    """List the nodes, or search them."""

    q: SearchText = ""
    loose: Loose = False
    node: Annotated[str | None, Field(description="List only this node.")] = None

    def run(self, plan: Plan) -> ListResult:
        index = plan.index
        if self.node is None:
            plan.token.require_thread()
            found = plan.nodes()
        else:
            found = index.numbers([self.node])
            found = found[plan.scan.is_present(found, plan.token)] if plan.view.filters else found
        if self.q:
            plan.token.require_thread()
            matches = index.nodes.search(self.q, plan.token, is_loose=self.loose)
            found = matches[np.isin(matches, found)]
        found = found[plan.among_mask(found)]
        shown = found[plan.page.span(len(found))]
        labels = index.labels(shown)
        rows = zip(index.ids(shown), index.attributes_of(shown).objects(), strict=True)
        return ListResult(
            [NodeItem(**labels.node(node), attributes=attributes) for node, attributes in rows], len(found)
        )
