"""Requests to a service: retries, errors, lists and jobs. The command line uses this too."""

import itertools
import json
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import httpx

from hypersum.client.errors import HypersumError, LimitExceededError, UnavailableError, error_for
from hypersum.client.refusals import refusal

Json = dict[str, Any]
Params = Mapping[str, Any]
Body = bytes | Callable[[], Iterable[bytes]]
"""Bytes, or a function that gives them afresh for each try."""

PAUSES = 0.1, 0.3, 1.0, 2.0, 4.0
"""The seconds before each further try."""
_PAGE = 10_000
_RESTARTS = 3
_WAIT_SECONDS = 0.25
_CONNECT_SECONDS = 10
_QUERY_BYTES = 65_000
"""Both httpx and the service stop at a URL of 64 KiB, which must hold the path too."""


def route(name: str, rest: str = "") -> str:
    """Return the path of a hypergraph, or of a route under it."""
    return f"/v1/hypergraphs/{segment(name)}{rest}"


def segment(text: str) -> str:
    """Escape a name so that it stays one segment of a path, even if it is `..`."""
    return quote(text, safe="", errors="replace").replace(".", "%2E") or "%20"


def version_of(response: httpx.Response) -> int | None:
    """Return the version of the hypergraph that a response is of, if it is of one."""
    version = response.headers.get("Hypersum-Version")
    return None if version is None else int(version)


def warnings_of(response: httpx.Response) -> list[Json]:
    """Return the warnings in the headers of a response."""
    return list(json.loads(response.headers.get("Hypersum-Warnings", "[]")))


class Answer(dict[str, Any]):
    """The JSON of a query's answer, and the version that it is of."""

    def __init__(self, body: Json, version: int | None = None) -> None:
        super().__init__(body)
        self.version = version


def all_pages(ask: Callable[[Json], Answer], limit: int | None) -> Answer:
    """Return a list's last page, with the first `limit` results of all its pages, or with all.

    If the hypergraph changes between two pages, it starts again, a few times.
    """
    results, cursor, restarts = list[Any](), None, 0
    while True:
        size = _PAGE if limit is None else min(_PAGE, limit - len(results))
        try:
            page = ask({"limit": size, "cursor": cursor})
        except HypersumError as error:
            if error.code != "version_gone" or restarts == _RESTARTS:
                raise
            results, cursor, restarts = [], None, restarts + 1
            continue
        results += page["results"]
        if (cursor := page["next"]) is None or len(results) == limit:
            return Answer({**page, "results": results}, page.version)


class Connection:
    """Every failure, of the network or of the request, is raised as a `HypersumError`.

    Any thread may use it. A fork, or a copy that was pickled, opens sockets of its own.
    """

    def __init__(
        self, url: str, key: str | None = None, timeout: float | None = None, private_log: Path | None = None
    ) -> None:
        """Take a `private_log` only for a private service, whose failures then name it."""
        self.url = url if "://" in url else f"http://{url}"
        self._key, self._timeout, self._private_log = key, timeout, private_log
        self._has_answered = self._is_closed = False
        self._client_of_process: dict[int, httpx.Client] = {}
        with self._translated():
            self._client()  # A malformed URL fails here, and not at the first request.

    def close(self) -> None:
        """Close this process's sockets."""
        self._is_closed = True
        if client := self._client_of_process.get(os.getpid()):
            client.close()

    def __getstate__(self) -> Json:
        return {**self.__dict__, "_client_of_process": {}}

    def call(self, method: str, path: str, params: Params | None = None, **request: Any) -> Any:
        """Send a request, and return the JSON of its response, or None if that has no body."""
        return self.decode(self.fetch(method, path, params, **request))

    def answer(self, path: str, params: Params, body: Json | None = None) -> Answer:
        """Return the answer to a query. One with a body is a POST."""
        if body is None:
            response = self.fetch("GET", path, params)
        else:
            response = self.fetch("POST", path, params, json=body, is_repeatable=True)
        return Answer(self.decode(response), version_of(response))

    def decode(self, response: httpx.Response) -> Any:
        """Return the JSON of a response that has been read."""
        try:
            return json.loads(response.content) if response.content else None
        except ValueError:
            raise HypersumError(f"{self.url} did not answer in JSON. Is it a hypersum service?") from None

    def fetch(self, method: str, path: str, params: Params | None = None, **request: Any) -> httpx.Response:
        """Return a successful response, with its body read."""
        with self._translated():
            return self._send(method, path, params, stream=False, **request)

    @contextmanager
    def stream(self, path: str, params: Params | None = None) -> Iterator[httpx.Response]:
        """Yield the successful response to a GET, with its body unread."""
        with self._translated(), closing(self._send("GET", path, params, stream=True)) as response:
            yield response

    def listing(
        self, path: str, params: Params | None = None, limit: int | None = None, body: Json | None = None
    ) -> Json:
        """Return a whole list, or its first results, as `all_pages` does."""
        return all_pages(lambda page: self.answer(path, {**(params or {}), **page}, body), limit)

    def finish(self, job: Json, on_progress: Callable[[Json], object]) -> Json:
        """Follow a job, and return it once it has succeeded."""
        while job["status"] in ("queued", "running"):
            on_progress(job["progress"])
            job = self.call("GET", f"/v1/jobs/{job['id']}", {"wait": _WAIT_SECONDS})
        if job["status"] == "cancelled":
            raise HypersumError("The job was cancelled.")
        if job["error"]:
            raise error_for(job["error"])
        return job

    def _client(self) -> httpx.Client:
        """Return this process's client. Two processes that read one socket would get each other's answers."""
        if client := self._client_of_process.get(os.getpid()):
            return client
        is_local = urlsplit(self.url).hostname in ("127.0.0.1", "localhost", "::1")
        headers = {"Accept-Encoding": "identity"} if is_local else {}  # There, compressing only takes time.
        client = httpx.Client(
            base_url=self.url,
            headers=headers | ({"Authorization": f"Bearer {self._key.strip()}"} if self._key else {}),
            timeout=httpx.Timeout(self._timeout, connect=_CONNECT_SECONDS),
            trust_env=not is_local,  # A proxy in the environment cannot reach this machine's loopback.
        )
        return self._client_of_process.setdefault(os.getpid(), client)  # Another thread may have been first.

    def _send(
        self,
        method: str,
        path: str,
        params: Params | None,
        *,
        stream: bool,
        content: Body | None = None,
        headers: Mapping[str, str] | None = None,
        is_repeatable: bool = False,
        **request: Any,
    ) -> httpx.Response:
        """Send a request, and try again if it is lost or the service is busy.

        A write has the same idempotency key in each try, so the service makes it once. A POST needs none if it
        `is_repeatable` as it is, like a query.
        """
        if self._is_closed:
            raise UnavailableError("The connection has been closed. Call connect() again.")
        client = self._client()
        given = {name: value for name, value in (params or {}).items() if value is not None}
        _require_room_in_url(given)
        if method in ("PUT", "PATCH", "DELETE") or (method == "POST" and not is_repeatable):
            headers = {"Idempotency-Key": uuid.uuid4().hex, **(headers or {})}
        for pause in itertools.chain(PAUSES, [None]):
            body = content() if callable(content) else content
            try:
                sent = client.build_request(method, path, params=given, content=body, headers=headers, **request)
                response = client.send(sent, stream=stream)
            except (httpx.NetworkError, httpx.RemoteProtocolError, httpx.ConnectTimeout) as error:
                was_not_sent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                # A service that has never answered is more likely a wrong address, and nothing restarts a private one.
                may_be_restarting = self._has_answered and self._private_log is None
                if pause is None or (was_not_sent and not may_be_restarting):
                    raise
            else:
                self._has_answered = True
                if response.is_success:
                    return response
                failure = refusal(response, self.url)
                if pause is None or not isinstance(failure, UnavailableError):
                    raise failure
            time.sleep(pause)
        raise AssertionError("The last try returns or raises.")

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except httpx.ConnectError as error:
            if self._private_log:
                raise UnavailableError(
                    f"The private service has stopped. Its log is {self._private_log}. Call connect() again."
                ) from None
            raise UnavailableError(
                f"Cannot reach {self.url}: {error}. Start `hypersum serve`, or check the URL."
            ) from None
        except httpx.LocalProtocolError:
            # Its message would quote the header that holds the key.
            raise HypersumError("The request cannot be sent. Check the key for stray characters.") from None
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            if isinstance(error, HypersumError):
                raise
            kind = UnavailableError if isinstance(error, httpx.TransportError) else HypersumError
            detail = f"The request to {self.url} failed: {str(error).rstrip('.') or repr(error)}."
            if self._private_log and kind is UnavailableError:
                detail += f" The private service's log is {self._private_log}."
            raise kind(detail) from None


def _require_room_in_url(params: Params) -> None:
    if (size := len(str(httpx.QueryParams(params)))) > _QUERY_BYTES:
        longest = max(params, key=lambda name: len(str(params[name])))
        raise LimitExceededError(
            f"The parameters take {size:,} bytes, and a URL holds {_QUERY_BYTES:,}. The longest is {longest}, which "
            "cannot be sent in parts. Shorten it. In a filter, an attribute can take the place of a list."
        )
