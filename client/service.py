"""A service, and the hypergraphs that it holds."""

import os
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Self

from hypersum.client.connection import Connection, Json, segment
from hypersum.client.errors import HypergraphNotFoundError, UnavailableError
from hypersum.client.frames import Frame, frame_of_rows
from hypersum.client.handle import Handle
from hypersum.client.hypergraph import Hypergraph
from hypersum.client.keys import issue_key
from hypersum.client.private_service import PrivateService
from hypersum.client.progress import progress_bar
from hypersum.client.sources import as_upload


def connect(
    url: str | None = None,
    *,
    key: str | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    progress: bool = True,
) -> "Service":
    """Use the service at a URL, with an API `key` if it needs one.

    With no URL, start a private one on the folder `data_dir`, which is `hypersum-data` by default. The data stays there
    when it stops. `timeout` is the most seconds to wait for one answer, and `progress` shows a bar for long work.
    """
    if url is not None:
        if data_dir is not None:
            raise ValueError("data_dir is for a private service. Leave out either it or the URL.")
        return Service(Connection(url, key, timeout), key, progress)
    if key is not None:
        raise ValueError("A private service makes its own key. Pass the URL that this key is for.")
    if find_spec("hypersum.app") is None:
        raise UnavailableError("Only the client is installed. Pass the URL of a service, or install all of hypersum.")
    with progress_bar(progress) as show:
        private = PrivateService(
            Path(data_dir or os.environ.get("HYPERSUM_DATA_DIR") or "hypersum-data").expanduser(), show
        )
    return Service(Connection(private.url, private.key, timeout, private.log), private.key, progress, private)


class Service:
    """What `connect` returns. It reads as a mapping from names to hypergraphs, and closes at the end of a `with`."""

    def __init__(
        self, connection: Connection, key: str | None, progress: bool, private: PrivateService | None = None
    ) -> None:
        self._connection, self._progress, self._private = connection, progress, private
        self.url, self.key = connection.url, key

    def ingest(self, name: str, source: Any, *, replace: bool = False, **options: Any) -> Hypergraph:
        """Store some data under a name, and wait until it can be queried. `options` are those of the API's ingest.

        The source is a file, a folder, a glob, bytes, a pandas or Polars frame, an Arrow table, several paths or
        frames, lists of nodes, a dict of them, a SciPy sparse matrix, or an XGI or HyperNetX hypergraph.
        """
        handle = self._handle(name)
        handle.upload("/v1/hypergraphs", as_upload(source, options), name=name, replace=replace)
        return Hypergraph(handle)

    def create(self, name: str, **options: Any) -> Hypergraph:
        """Make an empty hypergraph. `options` are the summarizer's."""
        handle = self._handle(name)
        self._connection.call("PUT", handle.path(), options)
        return Hypergraph(handle)

    def preview(self, source: Any, **options: Any) -> Json:
        """Return how a source would be read: its columns, its first hyperedges, and any warnings or error."""
        upload = as_upload(source, options)
        return dict(
            self._connection.call("POST", "/v1/preview", upload.options, content=upload.chunks, is_repeatable=True)
        )

    def jobs(self, *, limit: int | None = 20, **options: Any) -> Frame:
        """Return the newest jobs. It takes `hypergraph` and `status`."""
        rows = self._connection.listing("/v1/jobs", options, limit)["results"]
        return frame_of_rows(rows, ["id", "kind", "hypergraph", "status"], "id")

    def cancel(self, job_id: str) -> None:
        """Cancel a job that is queued or running."""
        self._connection.call("POST", f"/v1/jobs/{segment(job_id)}/cancel", is_repeatable=True)

    def hypergraph(self, name: str) -> Hypergraph:
        """Return a hypergraph without asking whether it is there, as to restore it or to run only its saved queries."""
        return Hypergraph(self._handle(name))

    def deleted(self) -> Frame:
        """Return the names that only snapshots are left of."""
        rows = self._connection.listing("/v1/hypergraphs", {"deleted": True})["results"]
        return frame_of_rows(rows, ["name", "snapshots", "last_snapshot_at"], "name")

    def create_key(
        self,
        name: str,
        role: Literal["read", "write"] = "read",
        *,
        hypergraphs: str | Sequence[str] | None = None,
        queries: str | Sequence[str] | None = None,
        expires_in: float | None = None,
    ) -> Json:
        """Issue an API key, and return its `id` and, this once, the `key`. In a name of its scope, `*` is any text."""
        scope = {"hypergraphs": hypergraphs, "queries": queries}
        lists = {field: [own] if isinstance(own, str) else list(own) for field, own in scope.items() if own is not None}
        return issue_key(self._connection, {"name": name, "role": role, "expires_in": expires_in, **lists})

    def issued_keys(self) -> Frame:
        """Return the API keys that have been issued."""
        rows = self._connection.listing("/v1/keys")["results"]
        return frame_of_rows(rows, ["id", "name", "role", "hypergraphs", "queries", "expires_at"], "id")

    def revoke_key(self, key_id: str) -> None:
        """Revoke an API key, given its id."""
        self._connection.call("DELETE", f"/v1/keys/{segment(key_id)}")

    def close(self) -> None:
        """Close the connection, and stop a private service."""
        self._connection.close()
        if self._private:
            self._private.stop()

    def __getitem__(self, name: str) -> Hypergraph:
        (hypergraph := self.hypergraph(name)).info()
        return hypergraph

    def __contains__(self, name: str) -> bool:
        try:
            return bool(self[name])
        except HypergraphNotFoundError:
            return False

    def __iter__(self) -> Iterator[str]:
        return (own["name"] for own in self._connection.listing("/v1/hypergraphs")["results"])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> Json:
        """Leave a private service with the process that started it. A copy only connects to it."""
        return {**self.__dict__, "_private": None}

    def __repr__(self) -> str:
        return f"<hypersum at {self.url}>"

    def _handle(self, name: str) -> Handle:
        return Handle(self._connection, name, self._progress, owner=self)
