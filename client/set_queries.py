"""The queries about sets of nodes: itemsets, rules, recommendations and overlaps."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, Unpack

from hypersum.client.connection import Json
from hypersum.client.frames import Frame, frame_of_answer
from hypersum.client.handle import Handle
from hypersum.client.options import ViewOptions, WeightOptions
from hypersum.client.sources import Node, node_id, node_ids


class SetQueries:
    """The part of a `View` that asks about sets."""

    _handle: Handle

    def itemsets(
        self,
        *containing: Node,
        min_count: float | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        closed: bool | None = None,
        limit: int | None = None,
        among: str | None = None,
        **options: Unpack[WeightOptions],
    ) -> Frame:
        """Return the sets of nodes that occur together. With no `min_count`, they are the `limit` commonest."""
        if any(isinstance(node, list | tuple | set) for node in containing):
            raise TypeError("Each node is an argument of its own, as in itemsets(*nodes).")
        params = {"min_count": min_count, "min_size": min_size, "max_size": max_size, "closed": closed, "among": among}
        params |= {"containing": node_ids(containing), **options}  # type: ignore[dict-item]
        return frame_of_answer(self._searched("/itemsets", limit, params), ["nodes", "count", "support"])

    def rules(
        self,
        by: Literal["lift", "confidence", "count"] = "lift",
        *,
        min_count: float | None = None,
        min_confidence: float | None = None,
        max_size: int | None = None,
        limit: int | None = None,
        among: str | None = None,
        **options: Unpack[WeightOptions],
    ) -> Frame:
        """Return the rules that some nodes go with one more. `attrs` has the `min_count` that applied."""
        params = {"min_count": min_count, "min_confidence": min_confidence, "max_size": max_size, "among": among}
        answer = self._searched("/rules", limit, {"by": by, **params, **options})
        return frame_of_answer(answer, ["antecedent", "consequent", "count", "confidence", "lift"])

    def recommend(
        self,
        nodes: Iterable[Node],
        by: Literal["cosine", "count", "pagerank"] = "cosine",
        *,
        limit: int | None = None,
        among: str | None = None,
        **options: Unpack[WeightOptions],
    ) -> Frame:
        """Return the other nodes that go with some nodes, best first. `attrs` lists those that are `unknown`."""
        answer = self._handle.listing_for(node_ids(nodes), "/recommend", limit, by=by, among=among, **options)
        return frame_of_answer(answer, ["node", "value"], "node")

    def overlapping(
        self,
        record: Node | None = None,
        *,
        ref: str | None = None,
        nodes: Iterable[Node] | None = None,
        by: Literal["shared", "jaccard", "p_value"] | None = None,
        background: int | None = None,
        limit: int | None = None,
        min_shared: int | None = None,
        **options: Unpack[ViewOptions],
    ) -> Frame:
        """Return the records that share nodes with a list of `nodes`, or with the record of some id or `ref`."""
        if isinstance(record, list | tuple | set):
            raise TypeError("The first argument is a record's id. Pass a list of nodes as nodes=.")
        ask = self._handle.listing if nodes is None else partial(self._handle.listing_for, node_ids(nodes))
        named = {"id": None if record is None else node_id(record), "ref": ref}
        answer = ask("/overlapping", limit, **named, by=by, background=background, min_shared=min_shared, **options)
        return frame_of_answer(answer, ["id", "shared", "size", "jaccard", "p_value", "q_value"])

    def _searched(self, rest: str, limit: int | None, params: dict[str, Any]) -> Json:
        is_one_page = rest == "/itemsets" and params["min_count"] is None
        ask = partial(self._handle.get if is_one_page else self._handle.listing, rest, limit=limit, **params)
        return self._handle.with_job_fallback(ask, rest, {"limit": limit if is_one_page else None, **params})
