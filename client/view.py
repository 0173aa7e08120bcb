"""The queries, on a hypergraph or on the part of it that filters leave."""

import html
import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from hypersum.client.connection import Json
from hypersum.client.errors import TimeLimitExceededError
from hypersum.client.frames import Frame, frame_of_arrow, frame_of_rows, hypernetx_of_hif, library
from hypersum.client.handle import Handle, in_batches
from hypersum.client.sources import encode, node_id, node_ids

Node = str | int

_Result = TypeVar("_Result")

_MOST_IN_A_URL = 50
_LAYOUT = "sort", "sort_attribute", "reverse", "q", "attributes", "leaders", "id"
"""The options that shape a table, and play no part in working out its measures."""
_FORMAT_OF_SUFFIX = {".txt": "lines", ".csv": "incidence", ".hgr": "hmetis"}


class View:
    """A hypergraph under some filters, which can be queried and exported.

    `**options` are the parameters of a method's route in the API, such as `mode`. Ids come back as text. A list is a
    pandas DataFrame with all its rows, or the first `limit`, and what else the answer said is in its `attrs`.
    """

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    @property
    def name(self) -> str:
        """The hypergraph's name."""
        return self._handle.name

    def where(self, *conditions: str) -> "View":
        """Keep only the records that match all the conditions, such as `time>=2024-01-01`. Every node remains."""
        return View(self._handle.filtered(where=[*self._handle.filters.get("where", ()), *conditions]))

    def node_where(self, *conditions: str) -> "View":
        """Keep only the nodes that match all the conditions, and cut each hyperedge down to them."""
        return View(self._handle.filtered(node_where=[*self._handle.filters.get("node_where", ()), *conditions]))

    def around(self, node: Node, hops: int = 1) -> "View":
        """Keep only the hyperedges that a walk of so many hops from a node can use, and their nodes."""
        return View(self._handle.filtered(around=node_id(node), around_hops=hops))

    def by_label(self) -> "View":
        """Take nodes by their labels, in place of their ids."""
        return View(self._handle.filtered(lookup="label"))

    def measures(self, *by: str, nodes: Iterable[Node] | None = None, **options: Any) -> Frame:
        """Return a row for each node, or for each of `nodes`, with a column for each measure.

        The default is both degrees. It takes `sort`, `attributes`, and the measures' own options.
        """

        def fetch(some: Sequence[Node] = ()) -> bytes:
            params = self._handle.params(by=by, node=some, format="arrow", **options)
            return self._handle.connection.fetch("GET", self._handle.path("/measures"), params).content

        names = [*by, *filter(None, [options.get("sort")])] or ["degree", "hyperdegree"]
        if nodes is None:
            return frame_of_arrow([self._patiently(fetch, names, options)], "node")
        ids = node_ids(nodes)
        parts = [ids[first : first + _MOST_IN_A_URL] for first in range(0, len(ids), _MOST_IN_A_URL)] or [[]]
        frame = frame_of_arrow(self._patiently(lambda: list(map(fetch, parts)), names, options), "node")[: len(ids)]
        return frame.sort_values(options["sort"], ascending=False, kind="stable") if options.get("sort") else frame

    def measure(self, by: str, node: Node, **options: Any) -> int | float:
        """Return one measure of one node."""
        answer = self._patiently(
            lambda: self._handle.get("/measures", by=by, node=node_id(node), **options), [by], options
        )
        value: int | float = answer["results"][0][by]
        return value

    def top(self, by: str, k: int = 15, **options: Any) -> Frame:
        """Return the k nodes of highest `value` by a measure."""
        answer = self._patiently(lambda: self._handle.get("/top", by=by, k=k, **options), [by], options)
        return _frame(answer, ["node", "value"], "node")

    def similar(self, node: Node, by: str = "count", *, limit: int | None = None, **options: Any) -> Frame:
        """Return the nodes that share hyperedges with a node, highest `count`, `jaccard` or `lift` first."""
        answer = self._handle.listing("/similar", limit, node=node_id(node), by=by, **options)
        return _frame(answer, ["node", "count", "value"], "node")

    def overlapping(self, record: Node, *, limit: int | None = None, **options: Any) -> Frame:
        """Return the records that share nodes with the record of some id, those with the most first."""
        return _frame(
            self._handle.listing("/overlapping", limit, id=node_id(record), **options), ["id", "shared", "size"]
        )

    def communities(self, *, limit: int | None = None, **options: Any) -> Frame:
        """Return the communities, largest first, with their leading nodes. `attrs` has the `modularity`."""
        answer = self._patiently(lambda: self._handle.listing("/communities", limit, **options), ["community"], options)
        return _frame(answer, ["id", "size", "nodes"], "id")

    def components(self, *, limit: int | None = None, **options: Any) -> Frame:
        """Return the sizes of the connected components, largest first."""
        return _frame(self._handle.listing("/components", limit, **options), ["id", "size"], "id")

    def statistics(self, **options: Any) -> Json:
        """Return its counts, its mean size and its mean distance."""
        return self._handle.get("/statistics", **options)

    def distance(self, source: Node, target: Node, **options: Any) -> int | None:
        """Return the fewest hyperedges on a walk between two nodes, or None if there is no walk."""
        hops: int | None = self._between("/distance", source, target, options)["distance"]
        return hops

    def reachable(self, source: Node, target: Node, **options: Any) -> bool:
        """Say whether a walk joins two nodes. It takes `max_hops`."""
        return bool(self._between("/reachability", source, target, options)["reachable"])

    def path(self, source: Node, target: Node, **options: Any) -> Json | None:
        """Return the `nodes` and the `hyperedges` of a shortest walk, or None if there is no walk."""
        answer = self._between("/path", source, target, options)
        return None if answer["distance"] is None else answer

    def distances(self, pairs: Iterable[Iterable[Node]], **options: Any) -> Frame:
        """Return the `distance` of each pair, in order. That is far faster than asking for each."""
        return self._batch("/distance", pairs, options)

    def reachabilities(self, pairs: Iterable[Iterable[Node]], **options: Any) -> Frame:
        """Say for each pair whether it is `reachable`, in order."""
        return self._batch("/reachability", pairs, options)

    def neighbors(self, node: Node, hops: int = 1, *, limit: int | None = None, **options: Any) -> Frame:
        """Return the other nodes within some hops, nearest first."""
        answer = self._handle.listing("/neighbors", limit, node=node_id(node), hops=hops, **options)
        return _frame(answer, ["node", "distance"], "node")

    def hyperedges(self, *containing: Node, limit: int | None = None) -> Frame:
        """Return the distinct hyperedges that hold all the given nodes, with their weights."""
        return _frame(self._handle.listing("/hyperedges", limit, containing=node_ids(containing)), ["nodes", "weight"])

    def records(self, *containing: Node, ids: Iterable[Node] | None = None, limit: int | None = None) -> Frame:
        """Return the records that hold all the given nodes, or that have one of the `ids`, with their attributes."""
        wanted, answer = None if ids is None else node_ids(ids), {"results": list[Json]()}
        if wanted != []:
            answer = self._handle.listing("/records", limit, containing=node_ids(containing), id=wanted)
        return _frame(answer, ["id", "nodes", "weight"])

    def nodes(self, search: str | None = None, *, limit: int | None = None) -> Frame:
        """Return the nodes with their attributes: all, or those whose id or label holds some text."""
        is_around, handle = (
            "around" in self._handle.filters,
            self._handle.filtered(where=None, around=None, around_hops=None),
        )
        frame = _frame(handle.listing("/nodes", None if is_around else limit, q=search), ["node"], "node")
        return frame[frame.index.isin(self.measures("hyperdegree").index)][:limit] if is_around else frame

    def spread(self, seeds: Iterable[Node], *, mode: str = "exact", **model: Any) -> Json:
        """Simulate contagion from some nodes. `model` may set `beta`, `steps`, `trials` and `seed`."""
        return self._handle.run_job("/spread", self._handle.params(mode=mode), {"seeds": node_ids(seeds), **model})

    def influence(self, *, mode: str = "exact", **model: Any) -> Frame:
        """Return the seeds that spread furthest, for each size up to `max_seeds`. `model` is as for `spread`."""
        result = self._handle.run_job("/influence", self._handle.params(mode=mode), model)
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

    def _between(self, rest: str, source: Node, target: Node, options: Json) -> Json:
        return self._handle.get(rest, source=node_id(source), target=node_id(target), **options)

    def _batch(self, rest: str, pairs: Any, options: Json) -> Frame:
        def send(some: Sequence[list[Node]]) -> bytes:
            path, params = self._handle.path(rest), self._handle.params(format="arrow", **options)
            body = encode({"pairs": some})
            return self._handle.connection.fetch("POST", path, params, content=body, is_repeatable=True).content

        rows = pairs.to_numpy().tolist() if hasattr(pairs, "columns") else pairs
        return frame_of_arrow(in_batches(list(map(node_ids, rows)), send))

    def _patiently(self, ask: Callable[[], _Result], by: Sequence[str], options: Json) -> _Result:
        """Ask. If that takes too long for a query, have a job work the measures out, and ask again."""
        try:
            return ask()
        except TimeLimitExceededError:
            theirs = {name: value for name, value in options.items() if name not in _LAYOUT}
        self._handle.run_job("/measures", self._handle.params(by=by, **theirs))
        return ask()


def _frame(answer: Json, columns: Sequence[str], index: str | None = None) -> Frame:
    facts = {name: value for name, value in answer.items() if name not in ("results", "next")}
    return frame_of_rows(answer["results"], columns, index, **facts)
