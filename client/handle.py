"""The requests about one hypergraph, under some filters."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import httpx

from hypersum.client.connection import Answer, Connection, Json, all_pages, route, warnings_of
from hypersum.client.errors import (
    HypersumError,
    HypersumWarning,
    InvalidRequestError,
    TimeLimitExceededError,
    UnavailableError,
    VersionMismatchError,
)
from hypersum.client.narrowing import narrowed
from hypersum.client.progress import progress_bar
from hypersum.client.recent_writes import RecentWrites
from hypersum.client.sources import node_ids
from hypersum.client.uploads import Upload

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

BATCH = 50_000


@dataclass(frozen=True)
class Handle:
    """Copies share their recent writes, so a query sees those on any replica."""

    connection: Connection
    name: str
    shows_progress: bool
    filters: Json = field(default_factory=dict)
    written: RecentWrites = field(default_factory=RecentWrites)
    owner: object = None
    """The service, which must outlive this."""

    def filtered(self, **filters: Any) -> "Handle":
        """Return the handle with further filters."""
        return replace(self, filters=narrowed(self.filters, filters))

    def path(self, rest: str = "") -> str:
        """Return the path of a route under the hypergraph."""
        return route(self.name, rest)

    def params(self, **params: Any) -> Json:
        """Return the parameters of a query."""
        if (seeds := params.get("seeds")) is not None and not isinstance(seeds, str | int):
            params["seeds"] = node_ids(seeds)
            if not params["seeds"]:
                raise InvalidRequestError("seeds is empty. Give some nodes, or leave it out to start from all.")
        return narrowed(self.filters, params)

    def ask(self, send: Callable[[Json], _Result], params: Json) -> _Result:
        """Send a query so that it sees this handle's recent writes, unless the service no longer has them."""
        # Whoever names a version or a snapshot, or allows a stale answer, has said what they need to see.
        if not params.keys().isdisjoint(("min_version", "at", "to", "max_staleness")):
            return send(params)
        while (version := self.written.highest()) is not None:
            try:
                return send({"min_version": version, **params})
            except VersionMismatchError as error:
                if error.code != "version_mismatch":
                    raise
            self.written.forget(version)
            detail = (
                f"{self.name!r} no longer has version {version}, which you wrote. It was deleted and made again, or "
                "the database has lost its last commits. The answer is of what it holds now."
            )
            warn([{"detail": detail}])
        return send(params)

    def fetch(self, method: str, rest: str, params: Json, **request: Any) -> httpx.Response:
        """Return the response to a query, whose parameters have been through `params`."""
        path = self.path(rest)
        return self.ask(lambda own: self.connection.fetch(method, path, own, is_repeatable=True, **request), params)

    def get(self, rest: str, **params: Any) -> Answer:
        """Return the answer to a query."""
        return self._answer(rest, self.params(**params))

    def listing(self, rest: str, limit: int | None, **params: Any) -> Answer:
        """Return a whole list, or its first results."""
        given = self.params(**params)
        return all_pages(lambda page: self._answer(rest, given | page), limit)

    def listing_for(self, nodes: Sequence[str | int], rest: str, limit: int | None, **params: Any) -> Answer:
        """Return a `listing` for some nodes, which go in the body. Warn of those that were left out."""
        given = self.params(**params)
        answer = all_pages(lambda page: self._answer(rest, given | page, {"nodes": nodes}), limit)
        if unknown := answer["unknown"]:
            warn([{"detail": f"These nodes are unknown, and were left out: {str(unknown)[1:-1][:300]}."}])
        return answer

    def note_write(self, version: int) -> int:
        """Note a version that later queries must see, and return it."""
        self.written.add(version)
        return version

    def run_job(self, rest: str, params: Json, body: Json | None = None) -> Json:
        """Start a job that answers a query, and return its result."""
        job = self.ask(lambda own: self.connection.call("POST", self.path(rest), own, json=body), params)
        return self.finish(job)

    def with_job_fallback(self, ask: Callable[[], _Result], rest: str, params: Mapping[str, Any]) -> _Result:
        """Ask. If that takes too long for a query, have a job work the answer out and keep it, and ask again."""
        try:
            return ask()
        except TimeLimitExceededError:
            theirs = {name: value for name, value in params.items() if name != "max_staleness"}
        self.run_job(rest, self.params(**theirs))
        return ask()

    def upload(self, path: str, upload: Upload, **params: Any) -> int:
        """Send a file, wait until it can be queried, and return its version."""
        with progress_bar(self.shows_progress) as show:
            job = self.connection.call(
                "POST",
                path,
                {**upload.options, **params},
                content=lambda: upload.chunks(lambda fraction: show({"stage": "uploading", "fraction": fraction})),
            )
        return self.finish_write(job)

    def finish_write(self, job: Json) -> int:
        """Follow a job that makes a version, pass on its warnings, and return that version."""
        result = self.finish(job)
        version = self.note_write(result["version"])
        warn(result["warnings"])
        return version

    def download(self, rest: str, file: Path | None, **params: Any) -> bytes:
        """Return a file's bytes, or else save them."""

        def receive(given: Json) -> bytes:
            with self.connection.stream(self.path(rest), given) as response:
                warn(warnings_of(response))
                if file is None:
                    return response.read()
                save(response.iter_bytes(), file)
            return b""

        return self.ask(receive, self.params(**params))

    def finish(self, job: Json) -> Json:
        """Follow a job, and return its result."""
        try:
            with progress_bar(self.shows_progress) as show:
                return dict(self.connection.finish(job, show)["result"])
        except (KeyboardInterrupt, UnavailableError) as error:
            error.add_note(
                f"The job may go on. See jobs() before you repeat it, or stop it with cancel({job['id']!r})."
            )
            raise

    def _answer(self, rest: str, params: Json, body: Json | None = None) -> Answer:
        return self.ask(lambda own: self.connection.answer(self.path(rest), own, body), params)


def in_batches(items: Sequence[_Item], send: Callable[[Sequence[_Item]], _Result]) -> Iterator[_Result]:
    """Send items in order, in batches that shrink until the service takes them. No items is one empty batch."""
    first, size = 0, BATCH
    while True:
        batch = items[first : first + size]
        try:
            result = send(batch)
        except HypersumError as error:
            if len(batch) <= 1 or not _is_too_large(error):
                if first:
                    error.add_note(f"The first {first:,} items were done. The service counts from the next one.")
                raise
            size = len(batch) // 2
            continue
        yield result
        if (first := first + size) >= len(items):
            return


def _is_too_large(error: HypersumError) -> bool:
    """Say whether the size of a request was refused, by a proxy or by the service, whose limits share one code."""
    is_from_proxy = error.status == 413 and error.code is None
    return is_from_proxy or "_BATCH_SIZE" in error.detail or "_BODY_BYTES" in error.detail


def warn(notices: Iterable[Json]) -> None:
    """Pass on the service's warnings, as coming from the user's own line."""
    depth, frame = 1, inspect.currentframe()
    while frame and str(frame.f_globals.get("__package__")).startswith(str(__package__)):
        depth, frame = depth + 1, frame.f_back
    for notice in notices:
        warnings.warn(notice["detail"], HypersumWarning, stacklevel=depth)


def save(chunks: Iterable[bytes], file: Path) -> None:
    """Write a file whole or not at all, so that a broken download neither passes for complete nor destroys one."""
    is_special = file.is_symlink() or (file.exists() and not file.is_file())
    draft = file if is_special else file.with_name(f"{file.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as target:
            target.writelines(chunks)
        if not is_special:
            draft.replace(file)
    finally:
        if not is_special:
            draft.unlink(missing_ok=True)
