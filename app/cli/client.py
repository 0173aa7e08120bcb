"""The command line's HTTP client."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

from hypersum.app.cli.flags import Server
from hypersum.app.cli.output import CommandError, note, progress_bar, time_left

if TYPE_CHECKING:
    import httpx

_PAGE = 10_000
_WAIT_SECONDS = 0.25


def route(name: str, rest: str = "") -> str:
    """Return the path of a hypergraph, or of a route under it."""
    return f"/v1/hypergraphs/{segment(name)}{rest}"


def segment(text: str) -> str:
    """Escape a name so that it stays one segment of a path, even if it is `..`."""
    return quote(text, safe="", errors="replace").replace(".", "%2E") or "%20"


class Client:
    """Every failure, of the network or of the request, is raised as a CommandError."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._http: httpx.Client | None = None

    def call(self, method: str, path: str, **request: Any) -> Any:
        """Return the JSON of a response, or None if it has no body."""
        with self.stream(method, path, **request) as response:
            body = response.read()
            try:
                return response.json() if body else None
            except ValueError:
                raise CommandError(f"{self._server.url} did not answer in JSON. Is it a hypersum service?") from None

    def listing(self, path: str, limit: int | None = None, **params: Any) -> list[Any]:
        """Return the first `limit` results of a list, or all of them."""
        results: list[Any] = []
        cursor = None
        while True:
            size = _PAGE if limit is None else min(_PAGE, limit - len(results))
            page = self.call("GET", path, params={**params, "limit": size, "cursor": cursor})
            results += page["results"]
            cursor = page["next"]
            if cursor is None:
                return results
            if len(results) == limit:
                note(f"These are the first {limit} of {page.get('total', 'more')}. --limit shows more.")
                return results

    def finish(self, job: dict[str, Any]) -> dict[str, Any]:
        """Follow a job with a progress bar, and return it once it has succeeded."""
        try:
            with progress_bar(job["progress"]["stage"]) as show:
                while job["status"] in ("queued", "running"):
                    job = self.call("GET", f"/v1/jobs/{job['id']}", params={"wait": _WAIT_SECONDS})
                    show(job["progress"]["stage"], job["progress"]["fraction"], time_left(job["progress"]))
        except (KeyboardInterrupt, CommandError):
            note(f"The job goes on. `hypersum jobs {job['id']}` follows it with --wait, and stops it with --cancel.")
            raise
        if job["status"] == "cancelled":
            raise CommandError("The job was cancelled.")
        if job["error"]:
            raise CommandError(job["error"]["detail"], job["error"]["code"])
        return job

    @contextmanager
    def stream(
        self, method: str, path: str, params: dict[str, Any] | None = None, **request: Any
    ) -> Iterator["httpx.Response"]:
        """Yield a successful response, with its body unread. Parameters that are None are left out."""
        import httpx

        url = self._server.url
        given = {name: value for name, value in (params or {}).items() if value is not None}
        try:
            with self._connect().stream(method, path, params=given, **request) as response:
                if not response.is_success:
                    raise self._refusal(response)
                yield response
        except httpx.ConnectError as error:
            raise CommandError(f"Cannot reach {url}: {error}. Start `hypersum serve`, or pass --url.") from None
        except httpx.LocalProtocolError:
            # Its message would quote the header that holds the key.
            raise CommandError("The request cannot be sent. Check --key for stray characters.") from None
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            raise CommandError(f"The request to {url} failed: {str(error).rstrip('.') or repr(error)}.") from None

    def _connect(self) -> "httpx.Client":
        import httpx

        if self._http is None:
            url, key = self._server.url, self._server.key
            url = url if "://" in url else f"http://{url}"
            self._http = httpx.Client(
                base_url=url,
                headers={"Authorization": f"Bearer {key.strip()}"} if key else None,
                timeout=httpx.Timeout(None, connect=10),
                # A proxy in the environment cannot reach this machine's loopback.
                trust_env=urlsplit(url).hostname not in ("127.0.0.1", "localhost", "::1"),
            )
        return self._http

    def _refusal(self, response: "httpx.Response") -> CommandError:
        response.read()
        if response.headers.get("content-type") != "application/problem+json":
            return CommandError(f"{self._server.url} answered {response.status_code}. Is it a hypersum service?")
        problem = response.json()
        hint = " Here, that is --key or HYPERSUM_KEY." if problem["code"] == "unauthorized" else ""
        return CommandError(problem["detail"] + hint, problem["code"])
