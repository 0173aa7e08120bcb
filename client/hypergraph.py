"""A whole hypergraph: its queries, and the ways to change it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, Unpack

from hypersum.client.attributes import attribute_edits
from hypersum.client.connection import Json, segment, warnings_of
from hypersum.client.errors import HypersumError
from hypersum.client.frames import Frame, frame_of_rows
from hypersum.client.handle import in_batches, warn
from hypersum.client.options import Undo
from hypersum.client.sources import (
    Node,
    as_upload,
    encode,
    hyperedge_items,
    node_ids,
    record,
    record_object,
    with_pairs_spelled,
)
from hypersum.client.view import View

Hyperedge = Iterable[Node] | Mapping[str, Any]
"""Its nodes, or a record with `nodes` and perhaps `id`, `weight`, `attributes`, `tail`, `head` and `members`."""
Attributes: TypeAlias = "Mapping[Any, Mapping[str, Any]] | list[Json] | Frame"
"""Attributes by id, or a pandas or Polars frame or an Arrow table with a row for each id.

A list is sent as it is, so its items can say all that those of a change can, such as the `lines` of a record.
"""


class Hypergraph(View):
    """A hypergraph in a service. Each method that changes it returns the new version, which later queries see.

    With `snapshot=`, and perhaps `snapshot_expires_in=`, such a method first takes a snapshot that can undo it.
    """

    def info(self) -> Json:
        """Return its counts, its version, the figures of its summary, and the warnings about its file."""
        return self._handle.get("")

    def attributes(self) -> Frame:
        """Return each attribute of the nodes, the records and the members, with its type, values and `misfits`."""
        answer = self._handle.get("/attributes")
        rows = [{"of": owner, **own} for owner in ("nodes", "records", "members") for own in answer.get(owner, ())]
        return frame_of_rows(rows, ["of", "name", "type", "count"])

    def add(self, hyperedges: Iterable[Hyperedge], *, strict: bool = False, **undo: Unpack[Undo]) -> int:
        """Add hyperedges. A record replaces the one that has its id. Very many go as several changes.

        A value that is not of its attribute's type is kept with a warning, or with `strict` is refused.
        """
        return self._in_batches("add", list(map(record, hyperedge_items(hyperedges))), undo, strict)

    def remove(
        self,
        hyperedges: Iterable[Hyperedge] = (),
        *,
        ids: Iterable[Node] = (),
        refs: Iterable[str] = (),
        filter: str | None = None,  # noqa: A002
        **undo: Unpack[Undo],
    ) -> int:
        """Remove whole hyperedges by their nodes, and records by `ids` or `refs`. Very many go as several changes.

        `filter` is a condition in SQL, and removes each record that has a matching line.
        """
        items = [*map(record_object, hyperedge_items(hyperedges)), *({"id": own} for own in node_ids(ids))]
        items += [{"ref": own} for own in node_ids(refs)]
        return self._in_batches("remove", items if filter is None else [*items, {"filter": filter}], undo)

    def remove_nodes(self, nodes: Iterable[Node], **undo: Unpack[Undo]) -> int:
        """Take nodes out of every hyperedge. One that this leaves empty goes too."""
        return self._in_batches("remove_nodes", node_ids(nodes), undo)

    def update_nodes(
        self, attributes: Attributes, *, key_column: str | None = None, strict: bool = False, **undo: Unpack[Undo]
    ) -> int:
        """Add nodes, or merge their attributes: a dict by node, in which None deletes one, or a frame of nodes.

        A frame's ids are in `key_column`, or else in its column `node` or its index. A blank cell changes nothing.
        """
        return self._in_batches("nodes", attribute_edits(attributes, "node", key_column), undo, strict)

    def update_records(
        self,
        attributes: Attributes,
        *,
        key_column: str | None = None,
        by_ref: bool = False,
        strict: bool = False,
        **undo: Unpack[Undo],
    ) -> int:
        """Merge attributes into records, as `update_nodes` does into nodes.

        They go by their ids, or `by_ref`. A frame's usual column of those is `id` or `ref`.
        """
        return self._in_batches(
            "records", attribute_edits(attributes, "ref" if by_ref else "id", key_column), undo, strict
        )

    def change(
        self,
        *,
        remove: Iterable[Hyperedge] = (),
        remove_nodes: Iterable[Node] = (),
        nodes: "Attributes | None" = None,
        records: "Attributes | None" = None,
        add: Iterable[Hyperedge] = (),
        if_version: int | None = None,
        strict: bool = False,
        **undo: Unpack[Undo],
    ) -> int:
        """Make several changes in this order, whole or not at all. With `if_version`, only to that version."""
        body: Json = {
            "remove": list(map(record_object, hyperedge_items(remove))),
            "remove_nodes": node_ids(remove_nodes),
        }
        body |= {"nodes": attribute_edits(nodes, "node"), "add": list(map(record, hyperedge_items(add)))}
        if records is not None:
            body["records"] = attribute_edits(records, "id")
        return self._change(body, undo, if_version, strict)

    def append(self, source: Any, **options: Any) -> int:
        """Add anything that `Service.ingest` takes, and wait until it can be queried."""
        return self._handle.upload(self._handle.path("/hyperedges"), as_upload(source, options))

    def join(self, source: Any, *, key_column: str, of: Literal["nodes", "records"] = "nodes", **options: Any) -> int:
        """Give the nodes or the records the columns of a side table, from files or frames. No hyperedge is added.

        It takes `label_column`, `unknown_keys` and the options for reading a table.
        """
        return self._handle.upload(
            self._handle.path("/attributes"), as_upload(source, options), of=of, key_column=key_column
        )

    def refresh(self) -> None:
        """Fold the pending changes into the summary now, so that approximate answers show them."""
        self._handle.finish(self._handle.connection.call("POST", self._handle.path("/refresh")))

    def configure(self, **settings: str | Sequence[str] | Mapping[str, str] | None) -> None:
        """Set `label_attribute`, `date_format`, `time_zone`, `decimal`, or each attribute's `type` in a dict.

        None takes a setting back.
        """
        connection, body = self._handle.connection, with_pairs_spelled(settings)
        response = connection.fetch("PATCH", self._handle.path(), json=body)
        self._handle.note_write(connection.decode(response)["version"])
        warn(warnings_of(response))

    def save_query(
        self, query: str, statement: str, *, description: str = "", defaults: Mapping[str, Any] | None = None
    ) -> None:
        """Save a SELECT under a name, in the place of any that has it. `defaults` are for its parameters."""
        body = encode({"sql": statement, "description": description, "defaults": defaults or {}})
        self._handle.connection.call("PUT", self._query_path(query), content=body)

    def queries(self) -> Frame:
        """Return the saved queries."""
        rows = self._handle.connection.listing(self._handle.path("/queries"))["results"]
        return frame_of_rows(rows, ["name", "sql", "description", "params"], "name")

    def delete_query(self, query: str) -> None:
        """Delete a saved query."""
        self._handle.connection.call("DELETE", self._query_path(query))

    def snapshot(self, snapshot: str, *, expires_in: float | None = None) -> View:
        """Name the current version, for good or for so many seconds, and return the view of it."""
        self._handle.connection.call("PUT", self._snapshot_path(snapshot), {"expires_in": expires_in})
        return self.at(snapshot)

    def snapshots(self) -> Frame:
        """Return the snapshots."""
        rows = self._handle.connection.listing(self._handle.path("/snapshots"))["results"]
        return frame_of_rows(rows, ["name", "version", "held_bytes", "created_at", "expires_at"], "name")

    def delete_snapshot(self, snapshot: str) -> None:
        """Delete a snapshot."""
        self._handle.connection.call("DELETE", self._snapshot_path(snapshot))

    def restore(self, source: str, **undo: Unpack[Undo]) -> int:
        """Make a snapshot's content the next version. That also brings back a hypergraph that was deleted."""
        handle = self._handle
        return handle.finish_write(handle.connection.call("POST", handle.path("/restore"), {"from": source, **undo}))

    def delete(self, **undo: Unpack[Undo]) -> None:
        """Delete it for good with all its snapshots, unless `snapshot` names one more to take."""
        self._handle.connection.call("DELETE", self._handle.path(), undo)
        self._handle.written.clear()

    def _query_path(self, query: str) -> str:
        return self._handle.path(f"/queries/{segment(query)}")

    def _snapshot_path(self, snapshot: str) -> str:
        return self._handle.path(f"/snapshots/{segment(snapshot)}")

    def _in_batches(self, field: str, items: Sequence[Any], undo: Undo, strict: bool = False) -> int:
        def send(some: Sequence[Any]) -> int:
            nonlocal undo
            version, undo = self._change({field: some}, undo, strict=strict), {}  # One snapshot undoes them all.
            return version

        return max(in_batches(items, send))

    def _change(self, body: Json, undo: Undo, if_version: int | None = None, strict: bool = False) -> int:
        headers = {} if if_version is None else {"If-Match": str(if_version)}
        connection, path, params = (
            self._handle.connection,
            self._handle.path("/changes"),
            {"strict": strict or None, **undo},
        )
        response = connection.fetch("POST", path, params, content=encode(body), headers=headers)
        version = self._handle.note_write(connection.decode(response)["version"])
        warn(warnings_of(response))
        return version

    def _facts(self) -> dict[str, str]:
        try:
            info = self.info()
        except HypersumError as error:
            return {"Hypergraph": self.name, "Error": error.detail}
        counts = {"Nodes": "nodes", "Hyperedges": "hyperedges", "Total weight": "total_weight", "Records": "records"}
        facts = {title: f"{info[key]:,}" for title, key in counts.items() if key != "records" or info.get(key)}
        stored = f"{info['summary']['stored_bytes']:,} bytes"
        return {"Hypergraph": self.name, "Version": str(info["version"]), **facts, "Stored": stored}
