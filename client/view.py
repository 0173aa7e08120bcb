"""The queries, on a hypergraph or on the part of it that filters leave."""

import html
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar, Unpack

from hypersum.client.connection import Answer, Json, segment, version_of, warnings_of
from hypersum.client.errors import InvalidRequestError
from hypersum.client.frames import Frame, frame_of_answer, frame_of_arrow, frame_of_rows, hypernetx_of_hif, library
from hypersum.client.handle import Handle, in_batches, warn
from hypersum.client.long_lists import containing_all, named_records, url_parts
from hypersum.client.narrowing import narrowed
from hypersum.client.options import (
    Contagion,
    FilterOptions,
    HopOptions,
    MeasureOptions,
    ViewOptions,
    WalkOptions,
    WeightOptions,
)
from hypersum.client.set_queries import SetQueries
from hypersum.client.sources import Node, encode, node_id, node_ids, node_pairs
from hypersum.client.sql.requests import ALL_ROWS, Parameters, in_url, run_statement
from hypersum.client.sql.results import frame_format, frame_of_result

_Result = TypeVar("_Result")

_FORMAT_OF_SUFFIX = {".txt": "lines", ".csv": "incidence", ".hgr": "hmetis"}


class View(SetQueries):
    """A hypergraph under some filters, which can be queried and exported.

    Keyword arguments are the parameters of a method's route in the API, such as `mode`. Ids come back as text. A list
    is a pandas DataFrame with all its rows, or the first `limit`, and what else the answer said is in its `attrs`.
    """

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    @property
    def name(self) -> str:
        """The hypergraph's name."""
        return self._handle.name

    def at(self, snapshot: str) -> "View":
        """Answer from a snapshot, and not from the current version."""
        return View(self._handle.filtered(at=snapshot))

    def diff(
        self,
        snapshot: str,
        to: str | None = None,
        *,
        of: Literal["records", "nodes"] | None = None,
        change: Literal["added", "removed", "changed"] | None = None,
        limit: int | None = None,
    ) -> Frame:
        """Return what differs between a snapshot and this view, or the snapshot `to`. `attrs` has the `counts`."""
        filters = narrowed(self._handle.filters, {"at": to})
        params = {"from": snapshot, "to": filters.pop("at", None), "of": of, "change": change}
        answer = replace(self._handle, filters=filters).listing("/diff", limit, **params)
        answer["results"] = [{"fields": [], **row} for row in answer["results"]]
        return frame_of_answer(answer, ["of", "change", "id", "fields", "before", "after"])

    def filter(self, condition: str) -> "View":
        """Keep only the lines that match a condition in SQL, such as `qty > 0 OR shop = 'North'`, and their nodes."""
        return self._narrowed(filter=condition)

    def where(self, *conditions: str) -> "View":
        """Keep only the records that match all the conditions, such as `time>=2024-01-01`. Every node remains."""
        return self._narrowed(where=list(conditions))

    def node_where(self, *conditions: str) -> "View":
        """Keep only the nodes that match all the conditions, and cut each hyperedge down to them."""
        return self._narrowed(node_where=list(conditions))

    def around(self, node: Node, hops: int = 1) -> "View":
        """Keep only the hyperedges that a walk of so many hops from a node can use, and their nodes."""
        return self._narrowed(around=[node_id(node)], around_hops=[hops])

    def edges_by(self, attribute: str) -> "View":
        """Join records that have one value of an attribute into one hyperedge, such as all a customer bought."""
        return self._narrowed(edges_by=attribute)

    def dual(self) -> "View":
        """Swap the records and the nodes."""
        if self._handle.filters.get("dual"):
            raise InvalidRequestError("This view is a dual already. Use the one that it was made from.")
        return View(self._handle.filtered(dual=True))

    def by_label(self) -> "View":
        """Take nodes by their labels, in place of their ids."""
        return View(self._handle.filtered(lookup="label"))

    def measures(
        self,
        *by: str,
        nodes: Iterable[Node] | None = None,
        limit: int | None = None,
        among: str | None = None,
        q: str | None = None,
        loose: bool | None = None,
        sort: str | None = None,
        sort_attribute: str | None = None,
        reverse: bool | None = None,
        attributes: bool | None = None,
        **options: Unpack[MeasureOptions],
    ) -> Frame:
        """Return a row for each node, or for each of `nodes`, and a column a measure: both degrees by default."""
        names = [*by, sort] if sort else list(by) or ["degree", "hyperdegree"]
        rows = {"among": among, "q": q, "loose": loose, "attributes": attributes}
        order = {"sort": sort, "sort_attribute": sort_attribute, "reverse": reverse}

        def fetch(parts: Sequence[Sequence[Node]], **params: Any) -> Frame:
            asked = [self._handle.params(node=some, format="arrow", **params) for some in parts]
            responses = self._with_job_fallback(
                lambda: [self._handle.fetch("GET", "/measures", own) for own in asked], names, options
            )
            return frame_of_arrow((own.content for own in responses), "node", version=version_of(responses[0]))

        ids = [] if nodes is None else node_ids(nodes)
        parts = url_parts("node", ids)
        if len(parts) == 1 or (sort and sort_attribute is not None):
            frame = fetch(parts[:1], by=by, **rows, **order, **options)
            return (frame if nodes is None else frame[: len(ids)])[:limit]
        frame = fetch(parts, by=names, **rows, **options)
        if sort_attribute is not None:  # Only the service knows how the attribute's values compare.
            view = {name: value for name, value in options.items() if name in ViewOptions.__annotations__}
            place = fetch([[]], by="hyperdegree", **order, **view).index.get_indexer(frame.index)
            return frame.iloc[place.argsort(kind="stable")[:limit]]
        frame = frame.sort_values(sort, ascending=False, kind="stable") if sort else frame
        return (frame[::-1] if reverse else frame)[:limit]

    def measure(self, by: str, node: Node, **options: Unpack[MeasureOptions]) -> int | float:
        """Return one measure of one node."""
        ask = partial(self._handle.get, "/measures", by=by, node=node_id(node), **options)
        value: int | float = self._with_job_fallback(ask, [by], options)["results"][0][by]
        return value

    def top(self, by: str, k: int = 15, *, among: str | None = None, **options: Unpack[MeasureOptions]) -> Frame:
        """Return the k nodes of highest `value` by a measure."""
        ask = partial(self._handle.get, "/top", by=by, k=k, among=among, **options)
        return frame_of_answer(self._with_job_fallback(ask, [by], options), ["node", "value"], "node")

    def similar(
        self,
        node: Node,
        by: Literal["count", "jaccard", "lift"] = "count",
        *,
        limit: int | None = None,
        min_count: int | None = None,
        among: str | None = None,
        **options: Unpack[WeightOptions],
    ) -> Frame:
        """Return the nodes that share hyperedges with a node, highest score first."""
        params = {"node": node_id(node), "by": by, "min_count": min_count, "among": among, **options}
        return frame_of_answer(self._handle.listing("/similar", limit, **params), ["node", "count", "value"], "node")

    def communities(
        self,
        *,
        limit: int | None = None,
        resolution: float | None = None,
        seed: int | None = None,
        leaders: int | None = None,
        id: int | None = None,  # noqa: A002
        among: str | None = None,
        **options: Unpack[WeightOptions],
    ) -> Frame:
        """Return the communities, largest first, with their leading nodes. `attrs` has the `modularity`."""
        search = {"resolution": resolution, "seed": seed, **options}
        ask = partial(self._handle.listing, "/communities", limit, leaders=leaders, id=id, among=among, **search)
        return frame_of_answer(self._with_job_fallback(ask, ["community"], search), ["id", "size", "nodes"], "id")

    def components(self, *, limit: int | None = None, node: Node | None = None, **options: Unpack[HopOptions]) -> Frame:
        """Return the sizes of the connected components, largest first, or of that of one node."""
        return frame_of_answer(self._handle.listing("/components", limit, node=node, **options), ["id", "size"], "id")

    def statistics(self, *, samples: int | None = None, seed: int | None = None, **options: Unpack[HopOptions]) -> Json:
        """Return its counts, its mean size and its mean distance."""
        return self._handle.get("/statistics", samples=samples, seed=seed, **options)

    def histogram(self, attribute: str, bins: int = 60, **options: Unpack[WeightOptions]) -> Frame:
        """Return the weight of the records over time, or over any number. `attrs` has the weight that is `missing`."""
        return frame_of_answer(
            self._handle.get("/histogram", attribute=attribute, bins=bins, **options), ["start", "end", "weight"]
        )

    def distance(self, source: Node, target: Node, **options: Unpack[WalkOptions]) -> int | None:
        """Return the fewest hyperedges on a walk between two nodes, or None if there is no walk."""
        hops: int | None = self._between("/distance", source, target, options)["distance"]
        return hops

    def reachable(
        self, source: Node, target: Node, *, max_hops: int | None = None, **options: Unpack[WalkOptions]
    ) -> bool:
        """Say whether a walk joins two nodes."""
        return bool(self._between("/reachability", source, target, {"max_hops": max_hops, **options})["reachable"])

    def path(self, source: Node, target: Node, **options: Unpack[WalkOptions]) -> Json | None:
        """Return the `nodes` and the `hyperedges` of a shortest walk, or None if there is no walk."""
        answer = self._between("/path", source, target, options)
        return None if answer["distance"] is None else answer

    def distances(self, pairs: Iterable[Iterable[Node]], **options: Unpack[WalkOptions]) -> Frame:
        """Return the `distance` of each pair, in order. That is far faster than asking for each."""
        return self._batch("/distance", pairs, options)

    def reachabilities(
        self, pairs: Iterable[Iterable[Node]], *, max_hops: int | None = None, **options: Unpack[WalkOptions]
    ) -> Frame:
        """Say for each pair whether it is `reachable`, in order."""
        return self._batch("/reachability", pairs, {"max_hops": max_hops, **options})

    def neighbors(
        self,
        node: Node,
        hops: int = 1,
        *,
        limit: int | None = None,
        among: str | None = None,
        **options: Unpack[WalkOptions],
    ) -> Frame:
        """Return the other nodes within some hops, nearest first."""
        answer = self._handle.listing("/neighbors", limit, node=node_id(node), hops=hops, among=among, **options)
        return frame_of_answer(answer, ["node", "distance"], "node")

    def hyperedges(self, *containing: Node, limit: int | None = None, **options: Unpack[ViewOptions]) -> Frame:
        """Return the distinct hyperedges that hold all the given nodes, with their weights."""
        ask = partial(self._handle.listing, "/hyperedges", **options)
        answer = containing_all(node_ids(containing), ask, limit, lambda row: tuple(row["nodes"]))
        return frame_of_answer(answer, ["nodes", "weight"])

    def records(
        self,
        *containing: Node,
        ids: Iterable[Node] | None = None,
        refs: Iterable[str] | None = None,
        limit: int | None = None,
        q: str | None = None,
        sort_attribute: str | None = None,
        reverse: bool | None = None,
        **options: Unpack[ViewOptions],
    ) -> Frame:
        """Return the records that hold all the given nodes, and that have one of any `ids` or `refs`."""
        named = {name: node_ids(own) for name, own in {"id": ids, "ref": refs}.items() if own is not None}
        order = {"q": q, "sort_attribute": sort_attribute, "reverse": reverse}

        def ask(limit: int | None, **params: Sequence[Node]) -> Answer:
            given: Json = {**params, **order, **options}
            return named_records(named, partial(self._handle.listing, "/records", **given), limit)

        answer = {"results": list[Json]()}
        if not named or any(named.values()):
            answer = containing_all(node_ids(containing), ask, limit, lambda row: row["ref"])
        return frame_of_answer(answer, ["id", "nodes", "weight"])

    def nodes(
        self,
        search: str | None = None,
        *,
        limit: int | None = None,
        among: str | None = None,
        loose: bool | None = None,
        **options: Unpack[ViewOptions],
    ) -> Frame:
        """Return the nodes with their attributes: all, or those whose id or label holds some text."""
        return frame_of_answer(
            self._handle.listing("/nodes", limit, q=search, loose=loose, among=among, **options), ["node"], "node"
        )

    def sql(
        self,
        statement: str,
        params: Parameters | None = None,
        *,
        max_rows: int = ALL_ROWS,
        timeout: float | None = None,
        **options: Unpack[FilterOptions],
    ) -> Frame:
        """Run one SELECT on the tables of this view. `params` has the value of each `$name`, or of each `?`."""
        limits = {"format": frame_format(), "max_rows": max_rows, "timeout": timeout}
        return frame_of_result(run_statement(self._handle, statement, params, **limits, **options))

    def run_query(
        self,
        query: str,
        params: Mapping[str, Any] | None = None,
        *,
        max_rows: int = ALL_ROWS,
        timeout: float | None = None,
        **options: Unpack[FilterOptions],
    ) -> Frame:
        """Run the saved query of some name, as `sql` would."""
        given = self._handle.params(
            format=frame_format(), non_finite="text", max_rows=max_rows, timeout=timeout, **options
        )
        response = self._handle.fetch("GET", f"/queries/{segment(query)}/results", given | in_url(params))
        warn(warnings_of(response))
        return frame_of_result(response)

    def sql_schema(self) -> Json:
        """Return the `tables` that a statement can read, with their columns, and its `functions`."""
        return self._handle.get("/sql/schema")

    def spread(self, seeds: Iterable[Node], *, mode: str = "exact", **model: Unpack[Contagion]) -> Json:
        """Simulate contagion from some nodes."""
        return self._handle.run_job("/spread", self._handle.params(mode=mode), {"seeds": node_ids(seeds), **model})

    def influence(self, *, mode: str = "exact", max_seeds: int = 50, **model: Unpack[Contagion]) -> Frame:
        """Return the seeds that spread furthest, for each size up to `max_seeds`."""
        result = self._handle.run_job("/influence", self._handle.params(mode=mode), {"max_seeds": max_seeds, **model})
        return frame_of_rows(result.pop("front"), ["size", "seeds", "spread", "standard_error"], "size", **result)

    def export(self, file: str | os.PathLike[str], format: str | None = None, **options: Any) -> None:  # noqa: A002
        """Save it as a file. Without a `format`, that goes by the file's name, as `.parquet`, `.hif` or `.txt` do.

        `format="table"` gives a table's own columns and rows, and `excel=True` a CSV that Excel reads as UTF-8.
        """
        path = Path(file).expanduser()
        suffix = ".hif" if path.name.lower().endswith(".hif.json") else path.suffix.lower()
        self._handle.download("/export", path, format=format or _FORMAT_OF_SUFFIX.get(suffix, suffix[1:]), **options)

    def to_xgi(self, **options: Any) -> Any:
        """Return an XGI hypergraph, with a hyperedge for each record."""
        return library("xgi").from_hif_dict(json.loads(self._handle.download("/export", None, format="hif", **options)))

    def to_hypernetx(self, **options: Any) -> Any:
        """Return a HyperNetX hypergraph, with a hyperedge for each record."""
        library("hypernetx")
        return hypernetx_of_hif(json.loads(self._handle.download("/export", None, format="hif", **options)))

    def __repr__(self) -> str:
        return "\n".join(f"{title:<14}{fact}" for title, fact in self._facts().items())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{title}</th><td>{html.escape(fact)}</td></tr>" for title, fact in self._facts().items())
        return f"<table>{''.join(rows)}</table>"

    def _facts(self) -> dict[str, str]:
        return {"Hypergraph": self.name, **{name: json.dumps(value) for name, value in self._handle.filters.items()}}

    def _narrowed(self, **filters: Any) -> "View":
        if {"edges_by", "dual"} & self._handle.filters.keys():
            raise InvalidRequestError("Filters apply first, then one edges_by, and then dual. Call them in that order.")
        return View(self._handle.filtered(**filters))

    def _between(self, rest: str, source: Node, target: Node, options: Mapping[str, Any]) -> Json:
        return self._handle.get(rest, source=node_id(source), target=node_id(target), **options)

    def _batch(self, rest: str, pairs: Any, options: Mapping[str, Any]) -> Frame:
        def send(some: Sequence[list[Node]]) -> bytes:
            params = self._handle.params(format="arrow", **options)
            return self._handle.fetch("POST", rest, params, content=encode({"pairs": some})).content

        return frame_of_arrow(in_batches(node_pairs(pairs), send))

    def _with_job_fallback(self, ask: Callable[[], _Result], by: Sequence[str], options: Mapping[str, Any]) -> _Result:
        return self._handle.with_job_fallback(ask, "/measures", {"by": by, **options})
