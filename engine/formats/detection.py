"""What `auto` means: a text's format, by its content first and its name second."""

import re
from itertools import islice

from hypersum.engine.errors import InputError
from hypersum.engine.formats import hmetis, incidence, konect, mtx, simplices, summary_text
from hypersum.engine.formats.json_lists import LIST_NAMES
from hypersum.engine.formats.json_text import Document
from hypersum.engine.formats.marker import find_marker
from hypersum.engine.formats.options import InputFormat
from hypersum.engine.formats.scanner import content_lines
from hypersum.engine.formats.source import Source

_NAMES: dict[str, InputFormat] = {
    r"\.(hgr|hmetis)$": "hmetis",
    r"\.(mtx|mm)$": "mtx",
    r"\.(jsonl|ndjson)$": "jsonl",
    r"\.(json|hif)$": "json",
    r"\.[ct]sv$": "lines",
    r"^out\.(?!(txt|dat|edges|lines)$)": "konect",
}
_NOT_DATA = {
    rb"\s*<(!doctype html|html)": "a web page, as a failed download leaves. Fetch the raw file",
    rb"\s*<(\?xml|graphml)": "XML, which is not read. Save the hypergraph as HIF or as CSV",
    rb"\s*```": "inside a Markdown code fence. Remove the lines with ```",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
}
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[\]{"]|-?\d+\s*[,\]]))')
_BRACKET = re.compile(rb"\s*[\[{]")
_FLAT_LIST = re.compile(rb"\s*\[\s*[^\s\[\]{]")
_TUPLE = re.compile(rb"\s*\([^(),\r\n]*,[^()\r\n]*\),?[ \t]*(?![^\r\n])")


def format_by_name(filename: str | None) -> InputFormat | None:
    """Return the format that a file's name suggests.

    >>> format_by_name("circuits/IBM01.HGR.gz")
    'hmetis'
    """
    name = re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", re.split(r"[/\\]", (filename or "").lower())[-1])
    return next((kind for pattern, kind in _NAMES.items() if re.search(pattern, name)), None)


def detect(source: Source) -> InputFormat:
    """Return the format of a text. Every kind of JSON is `json` here, until `detect_json` has looked inside."""
    data, options, named = source.data, source.options, format_by_name(source.options.filename)
    for signature, what in _NOT_DATA.items():
        if re.match(signature, data, re.I):
            raise InputError(f"This is {what}.")
    if marker := find_marker(data):
        return marker.format
    if mtx.SIGNATURE.match(data):
        return "mtx"
    if konect.SIGNATURE.match(data):
        return "konect"
    is_table = options.weighted or options.delimiter is not None or options.header is not None
    # JSON has no comments, but a file that opens with one should fail as JSON, and not pass as lines.
    first = next((line for line in islice(content_lines(data), 100) if not line[1].startswith((b"//", b"/*"))), None)
    if (first and _JSON.match(data, first.start())) or (_BRACKET.match(data) and named != "lines" and not is_table):
        return "json"
    if not is_table:
        if summary_text.recognize(data):
            return "summary"
        if named in ("hmetis", "mtx") or (named == "konect" and first and b"," not in first[0]):
            return named
        _refuse_doubtful(source)
        if hmetis.recognize(source):
            return "hmetis"
    return "incidence" if incidence.recognize(source) else "lines"


def detect_json(document: Document) -> InputFormat:
    """Return which of the JSON formats a text is in."""
    data, is_named_jsonl = document.source.data, format_by_name(document.source.options.filename) == "jsonl"
    if document.shape.documents > 1 or _FLAT_LIST.match(data):
        return "jsonl"
    if not document.is_object:
        return "jsonl" if is_named_jsonl and re.match(rb"\s*\[\s*\]", data) else "json"
    fields = document.fields
    if "incidences" in fields or "network-type" in fields:
        return "hif"
    if "edge-dict" in fields:
        return "xgi"
    is_record = "nodes" in fields and not fields.keys() & LIST_NAMES and (is_named_jsonl or "weight" in fields)
    return "jsonl" if is_record else "json"


def _refuse_doubtful(source: Source) -> None:
    """Stop at files that would read as lines, and then most likely wrongly."""
    name = source.options.filename or ""
    if re.search(r"-(nverts|simplices)\.txt", name) and simplices.part_of(name) and b"," not in source.data:
        raise InputError(
            "By its name this is one of a pair of nverts and simplices files. Send both in one zip or tar archive, "
            "or pass format=lines if each line is a hyperedge."
        )
    if _TUPLE.match(source.data):
        raise InputError(
            "The first line is in parentheses, like a tuple. Remove them, or pass format=lines to keep them in the ids."
        )
