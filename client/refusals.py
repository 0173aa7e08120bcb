"""The error for a response that is no success, whether the service gave it or a proxy before it."""

from contextlib import suppress

import httpx

from hypersum.client.errors import AccessDeniedError, HypersumError, LimitExceededError, UnavailableError, error_for

_AWAY = UnavailableError, "as a proxy does if its service is away."
_SHORTEN = "Shorten the filters and the lists of nodes, or raise the proxy's limit."
_OF_PROXY_STATUS: dict[int, tuple[type[HypersumError], str]] = {
    401: (
        AccessDeniedError,
        "as a proxy does if it wants credentials of its own. Check its login and the key.",
    ),
    403: (AccessDeniedError, "as a proxy or a firewall does if it forbids a request. Check its rules and the key."),
    407: (AccessDeniedError, "as a proxy does if it wants a login. Put that in the proxy's URL, as in HTTP_PROXY."),
    408: (UnavailableError, "as a proxy does if a request takes too long to arrive."),
    413: (
        LimitExceededError,
        "as a proxy does if a request's body is too large. Send less at once, or raise the proxy's limit, which is "
        "client_max_body_size in nginx.",
    ),
    414: (LimitExceededError, f"as a proxy does if a URL is too long. {_SHORTEN}"),
    429: (UnavailableError, "as a proxy does if it gets too many requests. Try again later."),
    431: (LimitExceededError, f"as a proxy does if a URL and its headers are too long. {_SHORTEN}"),
    502: _AWAY,
    503: _AWAY,
    504: _AWAY,
}


def refusal(response: httpx.Response, url: str) -> HypersumError:
    """Return the error for a response from the service at a URL. Only the service's own errors have a `code`."""
    response.read()
    status = response.status_code
    if response.headers.get("content-type", "").startswith("application/problem+json"):
        with suppress(KeyError, TypeError, ValueError):  # A gateway may use this type too, with other fields.
            return error_for(response.json())
    if response.has_redirect_location:
        # To follow it could send the key and the data elsewhere, or turn a write into a GET.
        target = response.headers["location"].partition("?")[0]
        advice = "Redirects are not followed. Connect to the service's final URL, or get past the login if it is one."
        return HypersumError(f"{url} answered {status}, a redirect to {target}. {advice}", status=status)
    if status in _OF_PROXY_STATUS:
        kind, meaning = _OF_PROXY_STATUS[status]
        return kind(f"{url} answered {status}, {meaning}", status=status)
    return HypersumError(f"{url} answered {status}. Is it a hypersum service?", status=status)
