"""Find a request's grant, and refuse a request that may not even read.

With keys, the key decides. Without, the danger is a web page in the operator's own browser, which can reach loopback.
"""

import base64
import hmac
import ipaddress
import re
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from hypersum.app.http.access.grants import GRANT, Grant
from hypersum.app.http.access.issued_keys import IssuedKeys
from hypersum.app.http.encodings.responses import problem_response
from hypersum.app.problems import ProblemError, problem_for
from hypersum.app.settings import Settings
from hypersum.storage.api_keys import PREFIX, digest_of
from hypersum.storage.errors import StorageError

_GUARDED = ("/v1/", "/metrics")
_FOR_TOOLS = re.compile(r"/v1/hypergraphs/[^/]+/(sql|queries/[^/]+/results)")
"""Some tools send a password only when asked for it. Elsewhere, asking would make a browser open a dialog."""


class AccessMiddleware:
    """Middleware that leaves a grant in the scope of each request that needs one."""

    def __init__(self, app: ASGIApp, settings: Settings, issued_keys: IssuedKeys) -> None:
        self._app, self._issued_keys = app, issued_keys
        self._writers = [digest_of(key.get_secret_value().encode()) for key in settings.api_keys]
        self._readers = [digest_of(key.get_secret_value().encode()) for key in settings.read_only_api_keys]
        self._has_keys = settings.has_keys
        self._hosts = frozenset(host.lower() for host in settings.allowed_hosts)
        self._origins = settings.cors_origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        app = self._app
        if scope["type"] == "http" and scope["path"].startswith(_GUARDED):
            try:
                headers = dict(scope["headers"])
                scope[GRANT] = await self._check_key(headers) if self._has_keys else Grant(self._check_browser(headers))
            except (ProblemError, StorageError) as refusal:
                app = response = problem_response(problem_for(refusal))
                if refusal.code == "unauthorized" and scope["method"] == "GET" and _FOR_TOOLS.fullmatch(scope["path"]):
                    response.headers.append("WWW-Authenticate", 'Basic realm="hypersum"')
        await app(scope, receive, send)

    async def _check_key(self, headers: dict[bytes, bytes]) -> Grant:
        scheme, _, credentials = headers.get(b"authorization", b"").partition(b" ")
        if (scheme := scheme.lower()) not in (b"bearer", b"basic"):
            raise ProblemError(
                "unauthorized",
                "This server needs an API key. Send it as 'Authorization: Bearer KEY', or as HTTP Basic's password.",
            )
        grant = await self._grant_of(_password(credentials) if scheme == b"basic" else credentials.strip())
        origin = _foreign_origin(headers)
        if not grant.refusal_to_write and scheme == b"basic" and origin and origin not in self._origins:
            # A browser that has been given the password sends it with any page's form.
            detail = "A page from another origin must send its key as a Bearer to write."
            return grant._replace(refusal_to_write=ProblemError("forbidden_origin", detail))
        return grant

    async def _grant_of(self, key: bytes) -> Grant:
        digest = digest_of(key)  # Every hash has one length, so not even a key's shows in the time of a comparison.
        is_owner, is_reader = _is_among(digest, self._writers), _is_among(digest, self._readers)
        if is_owner:
            return Grant(None, is_owner=True)
        read_only = ProblemError("read_only_key", "This API key may only read. Use a read-write key.")
        if is_reader:
            return Grant(read_only)
        if key.startswith(PREFIX.encode()) and (issued := await self._issued_keys.find(digest)):
            refusal = None if issued.role == "write" else read_only
            return Grant(refusal, hypergraphs=issued.hypergraphs, queries=issued.queries)
        raise ProblemError(
            "unauthorized", "The API key is not one of this server's, or is no longer valid. Ask its operator for one."
        )

    def _check_browser(self, headers: dict[bytes, bytes]) -> ProblemError | None:
        host = headers.get(b"host", b"localhost").decode("latin-1").lower()
        if not _cannot_be_rebound(host, self._hosts):
            raise ProblemError(
                "forbidden_host",
                f"With no API keys, this server does not answer to the name {host!r}. "
                "Use localhost, add the name to HYPERSUM_ALLOWED_HOSTS, or set HYPERSUM_API_KEYS.",
            )
        if not (origin := _foreign_origin(headers)):
            return None
        if origin not in self._origins and "*" not in self._origins:
            raise ProblemError(
                "forbidden_origin", f"Pages from {origin!r} may not use this server. Add it to HYPERSUM_CORS_ORIGINS."
            )
        return ProblemError(
            "forbidden_origin", "With no API keys, a page from another origin may only read. Set HYPERSUM_API_KEYS."
        )


def _foreign_origin(headers: dict[bytes, bytes]) -> str | None:
    """Return the origin of the page that sent a request, unless that is one of this server's own."""
    host = headers.get(b"host", b"localhost").decode("latin-1").lower()
    origin = headers.get(b"origin", b"").decode("latin-1").lower()
    return origin if origin and origin.partition("://")[2] != host else None


def _password(credentials: bytes) -> bytes:
    """Return the password of HTTP Basic. The user's name means nothing."""
    try:
        return base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""


def _is_among(digest: bytes, digests: list[bytes]) -> bool:
    return sum(hmac.compare_digest(digest, known) for known in digests) > 0


@lru_cache(maxsize=64)
def _cannot_be_rebound(host: str, allowed: frozenset[str]) -> bool:
    """Say whether a Host header is an address, or a name that no stranger's DNS can point at this machine."""
    try:
        name = (urlsplit(f"//{host}").hostname or "").removesuffix(".")
        if name not in allowed and name.rpartition(".")[2] != "localhost":
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
