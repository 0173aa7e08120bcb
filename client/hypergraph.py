"""A whole hypergraph: its queries, and the ways to change it."""

import uuid
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from hypersum.client.attributes import described
from hypersum.client.connection import Json
from hypersum.client.errors import HypersumError
from hypersum.client.frames import Frame, frame_of_rows
from hypersum.client.handle import in_batches
from hypersum.client.sources import as_upload, encode, node_ids, record, record_object
from hypersum.client.view import Node, View

Hyperedge = Iterable[Node] | Mapping[str, Any]
"""Its nodes, or a record with `nodes` and perhaps `id`, `weight`, `attributes`, `tail`, `head` and `members`."""
Attributes: TypeAlias = "Mapping[Any, Mapping[str, Any]] | Frame"
"""Attributes by id, or a pandas or Polars frame or an Arrow table with a row for each id."""


class Hypergraph(View):
    """A hypergraph in a service. Each method that changes it returns the new version, which later queries see."""

    def info(self) -> Json:
        """Return its counts, its version, the figures of its summary, and the warnings about its file."""
        return self._handle.get("")

    def attributes(self) -> Frame:
        """Return what can be filtered by: each attribute of the nodes and of the records, with its type and values."""
        answer = self._handle.get("/attributes")
        rows = [{"of": owner, **own} for owner in ("nodes", "records") for own in answer[owner]]
        return frame_of_rows(rows, ["of", "name", "type", "count"])

    def add(self, hyperedges: Iterable[Hyperedge]) -> int:
        """Add hyperedges. A record replaces the one that has its id. Very many go as several changes."""
        return max(in_batches(list(map(record, hyperedges)), lambda some: self._change({"add": some})))

    def remove(self, hyperedges: Iterable[Hyperedge] = (), *, ids: Iterable[Node] = ()) -> int:
        """Remove whole hyperedges by their nodes, and records by their `ids`. Very many go as several changes."""
        removals = [*map(record_object, hyperedges), *({"id": own} for own in node_ids(ids))]
        return max(in_batches(removals, lambda some: self._change({"remove": some})))

    def remove_nodes(self, nodes: Iterable[Node]) -> int:
        """Take nodes out of every hyperedge. One that this leaves empty goes too."""
        return max(in_batches(node_ids(nodes), lambda some: self._change({"remove_nodes": some})))

    def update_nodes(self, attributes: Attributes, *, key_column: str | None = None) -> int:
        """Add nodes, or merge their attributes: a dict by node, in which None deletes one, or a frame of nodes.

        A frame's ids are in `key_column`, or else in its column `node` or its index. A blank cell changes nothing.
        """
        return max(in_batches(described(attributes, "node", key_column), lambda some: self._change({"nodes": some})))

    def change(
        self,
        *,
        remove: Iterable[Hyperedge] = (),
        remove_nodes: Iterable[Node] = (),
        nodes: "Attributes | None" = None,
        add: Iterable[Hyperedge] = (),
        if_version: int | None = None,
    ) -> int:
        """Make several changes in this order, whole or not at all. With `if_version`, only to that version."""
        body = {"remove": list(map(record_object, remove)), "remove_nodes": node_ids(remove_nodes)}
        return self._change({**body, "nodes": described(nodes, "node"), "add": list(map(record, add))}, if_version)

    def append(self, source: Any, **options: Any) -> int:
        """Add anything that `Service.ingest` takes, and wait until it can be queried."""
        self._handle.upload(self._handle.path("/hyperedges"), as_upload(source, options))
        return self._handle.written.version or 0

    def refresh(self) -> None:
        """Fold the pending changes into the summary now, so that approximate answers show them."""
        self._handle.run_job("/refresh", {})

    def configure(self, **settings: str | None) -> None:
        """Set its `label_attribute` or its `date_format`. None takes one back."""
        self._handle.connection.call("PATCH", self._handle.path(), json=settings, is_repeatable=True)

    def delete(self) -> None:
        """Delete it for good."""
        self._handle.connection.call("DELETE", self._handle.path())
        self._handle.written.version = None

    def _change(self, body: Json, if_version: int | None = None) -> int:
        # With a key, the service makes the change once, however often it is sent.
        headers = {"Idempotency-Key": uuid.uuid4().hex} | ({} if if_version is None else {"If-Match": str(if_version)})
        path, content = self._handle.path("/changes"), encode(body)
        answer = self._handle.connection.call("POST", path, content=content, headers=headers, is_repeatable=True)
        return self._handle.has_written(answer["version"])

    def _facts(self) -> dict[str, str]:
        try:
            info = self.info()
        except HypersumError as error:
            return {"Hypergraph": self.name, "Error": error.detail}
        counts = {"Nodes": "nodes", "Hyperedges": "hyperedges", "Total weight": "total_weight", "Records": "records"}
        facts = {title: f"{info[key]:,}" for title, key in counts.items() if key != "records" or info.get(key)}
        stored = f"{info['summary']['stored_bytes']:,} bytes"
        return {"Hypergraph": self.name, "Version": str(info["version"]), **facts, "Stored": stored}
