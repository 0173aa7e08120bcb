"""What `auto` means: a text's format, by its content first and its name second."""

import re
from itertools import islice

from hypersum.engine.errors import InputError
from hypersum.engine.io.registry import FORMATS, Container, Format, format_by_name
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.json_document import JsonDocument
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.scanner import content_lines

_NOT_DATA = {
    rb"\s*<(!doctype html|html)": "a web page, as a failed download leaves. Fetch the raw file",
    rb"\s*<(\?xml|graphml)": "XML, which is not read. Save the hypergraph as HIF or as CSV",
    rb"\s*```": "inside a Markdown code fence. Remove the lines with ```",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
}
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[\]{"]|-?\d+\s*[,\]]))')
_BRACKET = re.compile(rb"\s*[\[{]")
_HALF_OF_A_PAIR = re.compile(r"-(nverts|simplices)\.txt(\.\w+)?$")
_TUPLE = re.compile(rb"\s*\([^(),\r\n]*,[^()\r\n]*\),?[ \t]*(?![^\r\n])")


def by_signature(container: Container, content: object) -> Format | None:
    """Return the format that the content leaves no doubt of."""
    fitting = (entry for entry in _formats_in(container) if entry.signature and entry.signature(content))
    return next(fitting, None)


def detect_text(source: Source) -> Format:
    """Return the format of a text. Every kind of JSON is `json` here, until `detect_json` has looked inside."""
    data, named, is_table = source.data, format_by_name(source.options.filename), source.options.describes_a_table
    for signature, what in _NOT_DATA.items():
        if re.match(signature, data, re.I):
            raise InputError(f"This is {what}.")
    if marker := find_marker(data):
        return FORMATS[marker.format]
    if signed := by_signature("text", source):
        return signed
    # JSON has no comments, but a file that opens with one should fail as JSON, and not pass as lines.
    first = next((line for line in islice(content_lines(data), 100) if not line[1].startswith((b"//", b"/*"))), None)
    lines = FORMATS["lines"]
    if (first and _JSON.match(data, first.start())) or (_BRACKET.match(data) and named is not lines and not is_table):
        return FORMATS["json"]
    if named and named.container == "text" and named is not lines and not named.unfit_options(source.options):
        return named
    if not is_table:
        _refuse_doubtful(source)
    return _by_guess("text", source) or lines


def detect_json(document: JsonDocument) -> Format:
    """Return which of the JSON formats a text is in."""
    return by_signature("json", document) or _by_guess("json", document) or FORMATS["json"]


def _formats_in(container: Container) -> list[Format]:
    return [entry for _, entry in sorted(FORMATS.items()) if entry.container == container]


def _by_guess(container: Container, content: object) -> Format | None:
    return next((entry for entry in _formats_in(container) if entry.guess and entry.guess(content)), None)


def _refuse_doubtful(source: Source) -> None:
    """Stop at files that would read as lines, and then most likely wrongly."""
    if _HALF_OF_A_PAIR.search(source.options.filename or "") and b"," not in source.data:
        raise InputError(
            "By its name this is one of a pair of nverts and simplices files. Send both in one zip or tar archive, "
            "or pass format=lines if each line is a hyperedge."
        )
    if _TUPLE.match(source.data):
        raise InputError(
            "The first line is in parentheses, like a tuple. Remove them, or pass format=lines to keep them in the ids."
        )
