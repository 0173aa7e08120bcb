"""Dates in text, as microseconds since 1970. A time with no zone is taken to be in UTC."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import TEXT, to_mask
from hypersum.engine.runtime.arrays import BoolArray, Int64Array

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?P<b>{'|'.join(_MONTHS)})[a-z]*\.?"
_ZONE = r"(?:Z|UTC|GMT|(?P<zh>[+-]\d\d):?(?P<zm>\d\d)?)"
_CLOCK = rf"(?:[T, ]+(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d)(?:[.,](?P<f>\d+))?)? ?(?P<p>[AP]M)? ?{_ZONE}?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_SURE = (
    rf"(?P<Y>\d{{4}})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?){_CLOCK}",
    rf"{_WEEKDAY}(?P<d>\d\d?)\.?[ -]{_MONTH}[ -](?P<Y>\d{{4}}|\d\d){_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} (?P<d>\d\d?),? (?P<Y>\d{{4}}){_CLOCK}",
)
_DAY_FIRST = rf"(?P<d>\d\d?)[-/.](?P<m>\d\d?)(?:[-/.](?P<Y>\d{{4}})|/(?P<y>\d\d)){_CLOCK}"
_MONTH_FIRST = rf"(?P<m>\d\d?)[-/.](?P<d>\d\d?)(?:[-/.](?P<Y>\d{{4}})|/(?P<y>\d\d)){_CLOCK}"
_PERIOD = r"(?P<Y>\d{4})(?:-(?P<m>\d\d))?"
_DIRECTIVES = {
    **{letter: rf"(?P<{letter}>\d\d?)" for letter in "mdHMS"},
    "Y": r"(?P<Y>\d{4})",
    "y": r"(?P<y>\d\d)",
    "I": r"(?P<H>\d\d?)",
    "f": r"(?P<f>\d+)",
    "p": "(?P<p>[AP]M)",
    "b": _MONTH,
    "B": _MONTH,
    "a": "[a-z]+",
    "A": "[a-z]+",
    "z": _ZONE,
    "Z": "(?:UTC|GMT)",
    "%": "%",
}


class Dates(NamedTuple):
    """A column of text that holds dates."""

    micros: pa.Array | None
    """None if day and month could swap."""
    spellings: tuple[str, ...]
    """The patterns that read it."""


def check_date_format(date_format: str) -> None:
    """Raise ValueError, with a message for the user, unless this is a format of `strptime` with a year."""
    letters = re.findall(r"%(.?)", date_format, re.S)
    fields = [{"I": "H", "B": "m", "b": "m", "y": "Y"}.get(letter, letter) for letter in letters if letter != "%"]
    if not set(letters) <= _DIRECTIVES.keys() or len(set(fields)) < len(fields) or "Y" not in fields:
        known = " ".join(f"%{letter}" for letter in sorted(_DIRECTIVES))
        raise ValueError(
            f"date_format is a pattern such as %d/%m/%Y. It needs a year, and may have each of {known} once."
        )


def parse_dates(texts: pa.Array, date_format: str | None = None) -> Dates | None:
    """Read a column of text, or return None if some cell of it is no date.

    >>> parse_dates(pa.array(["2/1/1970", None, "13/1/1970 00:00:01"])).micros.to_pylist()
    [86400000000, None, 1036801000000]
    >>> parse_dates(pa.array(["2/1/1970"])).micros is None, parse_dates(pa.array(["tea"]))
    (True, None)
    """
    given = (_pattern(date_format),) if date_format else ()
    head = texts.slice(0, 1000).drop_null() or texts.drop_null()
    if not len(head) or not _read(head.slice(0, 1), (*given, *_SURE, _DAY_FIRST, _MONTH_FIRST))[1].all():
        return None
    if not given and pc.all(pc.greater_equal(pc.binary_length(texts), 10)).as_py():
        for zone in None, "UTC":
            with suppress(pa.ArrowInvalid):
                return Dates(texts.cast(pa.timestamp("us", zone)).cast(pa.int64()), _SURE)
    encoded = pc.dictionary_encode(texts)
    readings = []
    for spellings in (*given, *_SURE), (*given, *_SURE, _DAY_FIRST), (*given, *_SURE, _MONTH_FIRST):
        micros, is_read = _read(encoded.dictionary, spellings)
        if is_read.all():
            readings.append(Dates(pa.array(micros).take(encoded.indices), spellings))
            if spellings[-1] == _SURE[-1]:
                break
    if len(readings) == 2 and not pa.Array.equals(readings[0].micros, readings[1].micros):
        return Dates(None, _SURE)
    return readings[0] if readings else None


def fits_format(texts: pa.Array, date_format: str) -> bool:
    """Say whether a format reads any of the first texts of a column."""
    return bool(_read(texts.drop_null().slice(0, 1000), (_pattern(date_format),))[1].any())


def parse_moment(text: str, spellings: tuple[str, ...]) -> int | None:
    """Read one date, as a column spells them or in any way that leaves no doubt. A year or a month is its start."""
    micros, is_read = _read(pa.array([text], TEXT), (_SURE[0], *spellings, _PERIOD))
    return int(micros[0]) if is_read[0] else None


def iso_time(micros: int) -> str:
    """Return a time as the API spells it."""
    return str(np.datetime64(micros, "us")).removesuffix(".000000") + "Z"


def _pattern(date_format: str) -> str:
    def translate(found: re.Match[str]) -> str:
        return _DIRECTIVES[found[1]] if found[1] else f"\\x{{{ord(found[0]):x}}}"

    pattern = re.sub(r"%(.)|.", translate, date_format, flags=re.S)
    # A format for the day alone also reads the cells that go on to a time.
    return pattern if re.search("%[HIMSfpz]", date_format) else pattern + _CLOCK


def _read(texts: pa.Array, spellings: tuple[str, ...]) -> tuple[Int64Array, BoolArray]:
    """Return the time of each text by the first pattern that gives a real one, and whether any did."""
    micros, is_read = np.zeros(len(texts), np.int64), np.zeros(len(texts), np.bool_)
    for pattern in spellings:
        left = np.flatnonzero(~is_read)
        found = pc.extract_regex(texts.take(left), f"(?i)^ *(?:{pattern}) *$")
        if (matches := to_mask(found.is_valid())).any():
            micros[left[matches]], is_read[left[matches]] = _compose(found.drop_null())
    return micros, is_read


def _compose(parts: pa.StructArray) -> tuple[Int64Array, BoolArray]:
    def text(name: str) -> pa.Array:
        is_there = parts.type.get_field_index(name) >= 0
        return pc.utf8_lower(parts.field(name)) if is_there else pa.repeat("", len(parts))

    def number(digits: pa.Array, default: int) -> Int64Array:
        digits = pc.utf8_ltrim(digits, "+")
        return np.asarray(pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.int64()).fill_null(default))

    year = np.maximum(number(text("Y"), 0), number(text("y"), 0))
    year = np.where(to_mask(pc.equal(pc.binary_length(text("Y")), 4)), year, 1969 + (year - 69) % 100)
    named = np.asarray(pc.index_in(text("b"), pa.array(_MONTHS, text("b").type)).fill_null(-1)) + 1
    month, day = np.where(named > 0, named, number(text("m"), 1)), number(text("d"), 1)
    hour, minute, second = (number(text(name), 0) for name in "HMS")
    is_real = (month >= 1) & (month <= 12) & (day >= 1) & (hour <= 24) & (minute < 60) & (second <= 60)
    hour = np.where(to_mask(pc.equal(text("p"), "")), hour, hour % 12 + 12 * to_mask(pc.equal(text("p"), "pm")))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    offset = number(text("zh"), 0) * 60 + number(text("zm"), 0) * (1 - 2 * to_mask(pc.starts_with(text("zh"), "-")))
    seconds = ((days.astype(np.int64) * 24 + hour) * 60 + minute - offset) * 60 + second
    fraction = number(pc.utf8_rpad(pc.utf8_slice_codeunits(text("f"), 0, 6), 6, "0"), 0)
    return seconds * 10**6 + fraction, is_real & (days.astype("datetime64[M]") == months)
