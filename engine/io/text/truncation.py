"""Mend a text that was cut off at some byte, by leaving out its broken end."""

import codecs
import re

_JSON_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.S)
_CLOSING = {b"[": b"]", b"{": b"}"}
_LONGEST_JSON = 2**20
"""The most bytes of a JSON text that are scanned for tokens."""
_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def whole_beginning(data: bytes) -> bytes | None:
    r"""Return the text up to its last whole row or JSON item, or None if nothing shows that it was cut.

    >>> whole_beginning(b'a,b\nc,"d\ne'), whole_beginning(b"a,b\n")
    (b'a,b\n', None)
    >>> whole_beginning(b'{"hyperedges": [["a"], ["b", "c')
    b'{"hyperedges": [["a"]]}'
    """
    if encoding := _WIDE.get(data[:2]):
        text = whole_beginning(data[2:].decode(encoding, "ignore").encode())
        return text and data[:2] + text.decode().encode(encoding)
    if re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', data):
        return _whole_items(data)
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    if data.count(b'"', 0, end) % 2:
        opening = data.rfind(b'"', 0, end)
        end = max(data.rfind(b"\n", 0, opening), data.rfind(b"\r", 0, opening)) + 1
    return data[:end] if 0 < end < len(data) and b"\0" not in data[:end] else None


def _whole_items(data: bytes) -> bytes | None:
    """Cut after the last of the outermost items that are whole, and close the brackets that are open there."""
    still_open: list[bytes] = []
    best: tuple[int, list[bytes]] | None = None
    for token in _JSON_TOKEN.finditer(data, 0, _LONGEST_JSON):
        if token[0] in _CLOSING:
            still_open.append(_CLOSING[token[0]])
        elif still_open and token[0] == still_open[-1]:
            still_open.pop()
            is_inside_an_item = len(still_open) > 2 or (len(still_open) == 2 and still_open[0] == b"]")
            is_inside_a_line = still_open and best and not best[1]
            if not is_inside_an_item and not is_inside_a_line:
                best = token.end(), still_open.copy()
    if best is None or (not still_open and len(data) <= _LONGEST_JSON):
        return None
    return data[: best[0]] + b"".join(reversed(best[1]))
