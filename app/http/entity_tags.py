"""Entity tags, by which a client that has an answer is spared it again. They are weak, as RFC 9110 has it."""

import hashlib
import re
from collections.abc import Iterable
from importlib.metadata import version

ENTITY_TAG = "hypersum.entity_tag"
"""The key under which a query leaves its tag in the request's scope, if it knows it without the answer."""

_RELEASE = version("hypersum").encode()
_LISTED = re.compile(rb'"[^"]*"')


class NotModifiedError(Exception):
    """The client has the answer, so the query need not run."""


def entity_tag(content: bytes) -> bytes:
    """Return the tag of an answer, given its body or else all the inputs that decide it."""
    digest = hashlib.sha256(_RELEASE)
    digest.update(content)
    return b'W/"%b"' % digest.hexdigest()[:32].encode()


def is_listed(tag: bytes, headers: Iterable[tuple[bytes, bytes]], *, or_any: bool = False) -> bool:
    """Say whether If-None-Match names a tag. With `or_any`, a * does too.

    >>> is_listed(b'W/"b"', [(b"if-none-match", b'W/"a", "b"')])
    True
    """
    lists = [value for name, value in headers if name == b"if-none-match"]
    return any(tag.removeprefix(b"W/") in _LISTED.findall(own) or (or_any and own == b"*") for own in lists)
