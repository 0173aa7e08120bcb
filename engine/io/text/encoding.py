"""From text in any usual encoding to UTF-8, which is all that the text readers know."""

import codecs
import re
from dataclasses import replace

from hypersum.engine.errors import InputError
from hypersum.engine.io.source import Source, line_number
from hypersum.engine.io.spool import page_out
from hypersum.engine.io.text.marker import find_marker

_SAMPLE = 2**16
_STEP = 2**22
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_OTHER_FILES = {
    rb"%PDF-": "a PDF document",
    rb"\xd0\xcf\x11\xe0": "an Office document in the old format, or one with a password",
    rb"PARE\x15|FEA1|ORC\x0a|Obj\x01": "an encrypted Parquet file, or one in Feather 1, ORC or Avro",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\2-\5]": "a Python pickle",
    rb"SQLite format 3\0": "an SQLite database",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1b]")
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{5}")
"""Western languages put accented letters among plain ones. Cyrillic, Greek and East Asian code pages do not."""


def as_utf8(source: Source) -> Source:
    """Return the source in UTF-8, with no byte-order mark. Refuse a file that is not text."""
    data, given = source.data, source.options.encoding
    for signature, kind in _OTHER_FILES.items():
        if re.match(signature, data):
            raise InputError(
                f"This is {kind}, which is not read. Save the data as CSV, xlsx or Parquet, and send that."
            )
    encoding = given or _marked_encoding(data)
    if encoding is None and _first_bad_byte(data) is not None:
        _refuse_binary(data)
        earlier = source.prior.options.get("encoding", "utf-8")
        encoding = _legacy_encoding(source) if codecs.lookup(earlier).name.startswith("utf") else earlier
        source.chose(encoding=encoding)
    text = _transcode(data, encoding) if encoding else data
    # DOS ended a text file with Ctrl-Z.
    text = text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not find_marker(text):
        _refuse_binary(text)
    return replace(source, data=text)


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes that UTF-16 puts beside ASCII."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if find_marker(data) or 50 * max(even, odd) <= min(len(data), _SAMPLE) or 2 * min(even, odd) > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_bad_byte(data: bytes) -> int | None:
    """Return where `data` stops being UTF-8, without holding all of it as a string."""
    position = len(data) if data.isascii() else 0
    while position < len(data):
        try:
            position += codecs.utf_8_decode(data[position : position + _STEP], None, position + _STEP >= len(data))[1]
        except UnicodeDecodeError as error:
            return position + error.start
        page_out(data)
    return None


def _legacy_encoding(source: Source) -> str:
    data = source.data
    place = source.line(_first_bad_byte(data) or 0)
    if not data.decode(errors="ignore").isascii() or _OTHER_SCRIPT.search(data):
        raise InputError(
            f"{place} is not UTF-8, and the file does not look like Windows-1252 either. Save it as UTF-8, "
            "or pass its encoding, such as encoding=windows-1252, windows-1251 or shift_jis."
        )
    source.warn(
        "encoding_guessed", f"{place} is not UTF-8, so the file was read as Windows-1252. If not, pass encoding=."
    )
    return "windows-1252"


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name == "utf-8" and _first_bad_byte(data) is None:
            return data
        return data.decode(encoding).encode()
    except UnicodeError as error:
        place = "The file"
        if isinstance(error, UnicodeDecodeError):
            before = data[: error.start].decode(encoding, "replace").encode(errors="replace")
            place = f"Line {line_number(before, len(before))}"
        raise InputError(f"{place} is not valid {encoding} text. Save it as UTF-8, or pass its encoding=.") from error


def _refuse_binary(data: bytes) -> None:
    control = _CONTROL.search(data, 0, _SAMPLE)
    if (offset := control.start() if control else data.find(0)) >= 0:
        raise InputError(
            f"Line {line_number(data, offset)} holds the control byte {data[offset]:#04x}, so this is not text in a "
            "known encoding, or a binary format that is read. If it is text, pass encoding=."
        )
