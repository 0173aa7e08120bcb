"""Dates and clocks in text, as microseconds since 1970 or since midnight."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import matches, to_mask
from hypersum.engine.model.schema import DateOrder
from hypersum.engine.runtime.arrays import BoolArray, Int64Array

SECOND = 10**6
HOUR, DAY = 3600 * SECOND, 86400 * SECOND
COUNTED_FORMATS = {"%s": (SECOND, 0), "ms": (1000, 0), "excel": (DAY, -25569 * DAY)}
"""For times that are a number: the microseconds of its unit, and of its 0."""

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_GAP = r"[ \x{a0}\x{202f}]"
_MONTH = rf"(?P<b>{'|'.join(_MONTHS)})[a-z]*\.?"
_ZONE = rf"(?:(?:UTC|GMT)?(?P<zh>[+-]\d\d):?(?P<zm>\d\d)?(?: \([^()]*\)| UTC)?|(?P<zn>{'|'.join(_ZONE_HOURS)}))"
_MINUTES = rf":(?P<M>\d\d)(?::(?P<S>\d\d)(?:[.,](?P<f>\d+))?)?(?:{_GAP}?(?P<p>[AP])\.?M\.?)?"
_TIME = rf"(?P<H>\d\d?){_MINUTES}"
_CLOCK = rf"(?:(?:[T, ]+|,? at ){_TIME} ?{_ZONE}?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_YEAR = r"(?:[-/.](?P<Y>\d{4})|/(?P<y>\d\d))"
_ISO_ZONE = r"(?:Z|[+-]\d\d(?::?\d\d)?)"
_ISO_DAY, _ISO_CLOCK = r"\d{4}-\d\d-\d\d", r"[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?"

SURE = (
    rf"(?P<Y>\d{{4}})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?){_CLOCK}",
    rf"{_WEEKDAY}(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?{_MONTH},?[ /-]?(?P<Y>\d{{4}}|\d\d){_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} +(?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<Y>\d{{4}}|\d\d){_CLOCK}",
    rf"(?P<d>\d\d)/{_MONTH}/(?P<Y>\d{{4}}):{_TIME}(?: {_ZONE})?",
    r"(?P<Y>(?:19|20)\d\d)-(?P<m>\d\d)",
    rf"(?P<b>{'|'.join(_MONTHS)})(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?\.? (?P<Y>(?:19|20)\d\d)",
    rf"{_WEEKDAY}{_MONTH} +(?P<d>\d\d?) {_TIME} (?P<Y>\d{{4}})(?: {_ZONE})?",
    rf"{_WEEKDAY}{_MONTH} +(?P<d>\d\d?) {_TIME} {_ZONE} (?P<Y>\d{{4}})",
)
"""The unambiguous formats. Among them are those of mail, web servers, git and `date`."""
_PARTS_IN_ORDER: dict[DateOrder, tuple[str, str]] = {"day first": ("d", "m"), "month first": ("m", "d")}
ORDERED: dict[DateOrder, tuple[str, ...]] = {
    order: (
        rf"(?P<{first}>\d\d?)[-/.](?P<{second}>\d\d?){_YEAR}{_CLOCK}",
        # With a short year each part has two digits, or the version 1.2.10 would be a date.
        rf"(?P<{first}>\d\d)[-.](?P<{second}>\d\d)[-.](?P<y>\d\d){_CLOCK}",
    )
    for order, (first, second) in _PARTS_IN_ORDER.items()
}

_DIRECTIVES = {
    **{letter: rf"(?P<{letter}>\d\d?)" for letter in "mdHMS"},
    "Y": r"(?P<Y>\d{4})",
    "y": r"(?P<y>\d\d)",
    "I": r"(?P<H>\d\d?)",
    "f": r"(?P<f>\d+)",
    "p": r"(?P<p>[AP])\.?M\.?",
    "b": _MONTH,
    "B": _MONTH,
    "a": "[a-z]+",
    "A": "[a-z]+",
    "z": _ZONE,
    "Z": "(?:UTC|GMT)",
    "%": "%",
}


class Times(NamedTuple):
    """The times in some texts. One with a zone gives its instant, and one without gives its clock as written."""

    micros: Int64Array
    is_read: BoolArray
    has_clock: BoolArray
    has_zone: BoolArray
    offsets: Int64Array
    """How far each clock as written is ahead of `micros`."""

    @classmethod
    def unread(cls, count: int) -> "Times":
        """Return the result for texts that are no times."""
        is_read, has_clock, has_zone = np.zeros((3, count), np.bool_)
        return cls(np.zeros(count, np.int64), is_read, has_clock, has_zone, np.zeros(count, np.int64))

    def continued(self, texts: pa.Array, patterns: Sequence[str]) -> "Times":
        """Read the texts that are not read yet, each by the first pattern that gives a real time."""
        times = self
        for pattern in patterns:
            if not len(left := np.flatnonzero(~times.is_read)):
                break
            found = pc.extract_regex(texts.take(left), f"(?i)^ *(?:{pattern}) *$")
            if found.null_count < len(found):
                times = times._with(left[to_mask(found.is_valid())], _compose(found.drop_null()))
        return times

    def _with(self, places: Int64Array, others: "Times") -> "Times":
        times = Times._make(map(np.copy, self))
        for own, other in zip(times, others, strict=True):
            own[places] = other
        return times


def read_times(texts: pa.Array, patterns: Sequence[str] = ()) -> Times:
    """Read texts by the given patterns, and the rest by the unambiguous formats.

    >>> read_times(pa.array(["2/1/1970", "Thu Jan 1 01:00:01 1970 +0100"]), ORDERED["day first"]).micros.tolist()
    [86400000000, 1000000]
    """
    times = Times.unread(len(texts)).continued(texts, patterns)
    # Arrow reads ISO 8601 many times as fast as a pattern does, but it takes all of a column or nothing.
    for zone, rest in (None, f"(?:{_ISO_CLOCK})?"), ("UTC", _ISO_CLOCK + _ISO_ZONE):
        if not times.is_read.all() and len(
            rows := np.flatnonzero(matches(texts, f"^{_ISO_DAY}{rest}$") & ~times.is_read)
        ):
            with suppress(pa.ArrowInvalid):
                own = texts.take(rows)
                micros = _micros(own, zone)
                has_clock, is_read = pc.binary_length(own).to_numpy() > 10, np.ones(len(rows), np.bool_)
                written = _micros(pc.replace_substring_regex(own, f"{_ISO_ZONE}$", ""), None) if zone else micros
                times = times._with(rows, Times(micros, is_read, has_clock, is_read & bool(zone), written - micros))
    return times.continued(texts, SURE)


def _micros(texts: pa.Array, zone: str | None) -> Int64Array:
    return np.asarray(texts.cast(pa.timestamp("us", zone)).cast(pa.int64()))


def read_counted_times(numbers: pa.Array, date_format: str) -> Times:
    """Read floats that count from the start of Unix's or of Excel's calendar. A null is not read."""
    unit, origin = COUNTED_FORMATS[date_format]
    counts = numbers.to_numpy(zero_copy_only=False)
    is_read = np.abs(counts) < 2.5e17 / unit  # Up to about the year 9999.
    micros = np.where(is_read, counts, 0) * unit
    offsets = np.zeros(len(micros), np.int64)
    if date_format == "excel":  # A fraction of a day is seldom exact.
        clocks = np.rint(micros / 1000).astype(np.int64) * 1000 + origin
        return Times(clocks, is_read, is_read, np.zeros_like(is_read), offsets)
    return Times(np.rint(micros).astype(np.int64), is_read, is_read, is_read, offsets)


def read_clocks(texts: pa.Array) -> Times:
    """Read times of day. The hours may go past 24, as they do in timetables and in durations.

    >>> (read_clocks(pa.array(["1:15 pm", "25:00:00"])).micros / HOUR).tolist()
    [13.25, 25.0]
    """
    return Times.unread(len(texts)).continued(texts, [rf"(?P<H>\d{{1,4}}){_MINUTES}"])


def check_date_format(date_format: str) -> None:
    """Raise ValueError, with a message for the user, unless this is a counted format or `strptime`'s with a year."""
    letters = re.findall(r"%(.?)", date_format, re.S)
    fields = [{"I": "H", "B": "m", "b": "m", "y": "Y"}.get(letter, letter) for letter in letters if letter != "%"]
    is_pattern = set(letters) <= _DIRECTIVES.keys() and len(set(fields)) == len(fields) and "Y" in fields
    if not is_pattern and date_format not in COUNTED_FORMATS:
        known = " ".join(f"%{letter}" for letter in sorted(_DIRECTIVES))
        raise ValueError(
            f"date_format is a pattern such as %d/%m/%Y. It needs a year, and may have each of {known} once. For "
            f"times that are numbers, it is one of {', '.join(COUNTED_FORMATS)}."
        )


def pattern_of(date_format: str) -> str:
    """Return the pattern that reads a format of `strptime`."""

    def translate(found: re.Match[str]) -> str:
        if not found[1]:
            return f"{_GAP}+" if found[0] == " " else f"\\x{{{ord(found[0]):x}}}"
        # With no separator on one side, a field needs both its digits.
        is_unseparated = re.search("%[YymdHIMS]$", date_format[: found.start()]) or date_format.startswith(
            "%", found.end()
        )
        return _DIRECTIVES[found[1]].replace(r"\d\d?)", r"\d\d)" if is_unseparated and found[1] != "z" else r"\d\d?)")

    pattern = re.sub(r"%(.)|.", translate, date_format, flags=re.S)
    # A format for the day alone also reads the cells that go on to a time.
    return pattern if re.search("%[HIMSfpz]", date_format) else pattern + _CLOCK


def order_of(date_format: str) -> DateOrder | None:
    """Return the order of day and month in a format that starts with those."""
    first = re.match(r"%([dm])\W%[dm]", date_format)
    return None if first is None else "day first" if first[1] == "d" else "month first"


def clock_text(micros: int) -> str:
    """Return a time of day as the API spells it."""
    seconds, fraction = divmod(micros, SECOND)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:06}".removesuffix(".000000")


def _compose(parts: pa.StructArray) -> Times:
    names = {part.name for part in parts.type}

    def given(name: str) -> BoolArray:
        return pc.binary_length(parts.field(name)).to_numpy() > 0 if name in names else np.zeros(len(parts), np.bool_)

    def number(name: str, default: int = 0) -> Int64Array:
        if not (is_given := given(name)).any():
            return np.full(len(parts), default)
        digits = pc.if_else(is_given, pc.utf8_ltrim(parts.field(name), "+"), None)
        if name == "f":
            digits = pc.utf8_rpad(pc.utf8_slice_codeunits(digits, 0, 6), 6, "0")
        return np.asarray(digits.cast(pa.int64()).fill_null(default))

    def index_among(name: str, words: list[str]) -> Int64Array:
        if not given(name).any():
            return np.full(len(parts), -1)
        own = pc.utf8_lower(parts.field(name))
        return np.asarray(pc.index_in(own, pa.array(words, own.type)).fill_null(-1))

    is_dated, hour, minute, second = given("Y") | given("y"), number("H"), number("M"), number("S")
    year = np.where(is_dated, np.maximum(number("Y"), number("y")), 1970)
    is_long = pc.binary_length(parts.field("Y")).to_numpy() == 4 if "Y" in names else ~is_dated
    year = np.where(is_long, year, 1969 + (year - 69) % 100)
    named, half = index_among("b", _MONTHS), index_among("p", ["a", "p"])
    month, day = np.where(named >= 0, named + 1, number("m", 1)), number("d", 1)
    is_real = (month >= 1) & (month <= 12) & (day >= 1) & (minute < 60) & (second <= 60)
    is_real &= (hour <= 24) | (~is_dated & (half < 0))
    hour = np.where(half < 0, hour, hour % 12 + 12 * half)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_west = to_mask(pc.starts_with(parts.field("zh"), "-")) if "zh" in names else False
    offset = number("zh") * 60 + np.where(is_west, -1, 1) * number("zm")
    offset += 60 * np.array([*_ZONE_HOURS.values(), 0])[index_among("zn", list(_ZONE_HOURS))]
    seconds = ((days.astype(np.int64) * 24 + hour) * 60 + minute - offset) * 60 + second
    is_real &= days.astype("datetime64[M]") == months
    return Times(
        seconds * SECOND + number("f"),
        is_real,
        given("H"),
        given("zh") | given("zn"),
        np.asarray(offset * 60 * SECOND, np.int64),
    )
