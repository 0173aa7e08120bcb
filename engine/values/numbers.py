"""Numbers as people write them: with a decimal comma, signs between the thousands, a currency or a per cent sign."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import TEXT, matches, text
from hypersum.engine.model.schema import Decimal

CODE = r"^(?:-?0\d+(?:[.,]\d+)?|\+\d{7,})$"
"""Digits that are more likely a postcode or a telephone number than an amount."""

_SIGNS: dict[Decimal, str] = {"point": ".", "comma": ","}
_INTEGER = r"^-?\d+$"
_PLAIN = r"^-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?$"
_GAP = r" \x{a0}\x{202f}\x{2009}"
_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|TRY|KRW|SGD|HKD"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|kr\.?|Fr\.|Rs\.?|zł|Kč|Ft)"


def _formatted_pattern(point: str, thousands: str) -> str:
    # The last form of the whole part is India's, as in 12,34,567.
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{thousands}'’{_GAP}]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return (
        rf"^[{_GAP}]*(?P<open>\(?)(?P<sign>[-+−]?)(?P<before>{_CURRENCY}?)[{_GAP}]?(?P<minus>[-−]?)"
        rf"(?P<whole>{whole})(?P<fraction>(?:[{point}]\d*)?)(?P<exponent>(?:[eE][+-]?\d{{1,3}})?)(?P<trailing>-?)"
        rf"[{_GAP}]?(?P<after>(?:{_CURRENCY}|%)?)(?P<close>\)?)[{_GAP}]*$"
    )


_FORMATTED: dict[Decimal, str] = {"point": _formatted_pattern(".", ","), "comma": _formatted_pattern(",", ".")}


class Numerals(NamedTuple):
    """Numbers in Python's notation, with null for a text that is no number, and each one's unit if any."""

    plain: pa.Array
    units: pa.Array | None = None

    @property
    def total(self) -> int:
        """How many texts are numbers."""
        return int(len(self.plain) - self.plain.null_count)


def read_numerals(texts: pa.Array, decimal: Decimal) -> Numerals:
    """Read texts that have the given decimal sign.

    >>> read_numerals(pa.array(["1.234,50 €", "(7,00)", "9.5", "tea"], TEXT), "comma").plain.to_pylist()
    ['1234.50', '-7.00', None, None]
    """
    is_plain = matches(texts, _PLAIN if decimal == "point" else _INTEGER)
    if is_plain.all():
        return Numerals(texts)
    stripped = _strip_formatting(texts.filter(~is_plain), decimal)
    units = pc.replace_with_mask(pa.nulls(len(texts), TEXT), pa.array(~is_plain), stripped.units)
    return Numerals(pc.replace_with_mask(texts, pa.array(~is_plain), stripped.plain), units)


def decimal_shown_by(texts: pa.Array) -> Decimal | None:
    """Return the decimal sign under which more of some texts are numbers, if there is one.

    >>> [decimal_shown_by(pa.array(cells, TEXT)) for cells in (["9,50", "1.234"], ["1,234.5"], ["1,234", "7"])]
    ['comma', 'point', None]
    """
    signed = texts.filter(matches(texts, "[.,]"))
    if not len(signed):
        return None
    if not pc.any(pc.match_substring(signed, ",")).as_py() and not matches(signed, r"\d\.\d{3}(?:\D|$)").any():
        return "point"
    point, comma = (read_numerals(signed, sign).total for sign in _FORMATTED)
    return None if point == comma else "point" if point > comma else "comma"


def with_decimal(texts: pa.Array, given: Decimal, wanted: Decimal) -> pa.Array:
    """Respell the numbers among some texts with the other decimal sign.

    >>> with_decimal(pa.array(["$1,200.5", "a.b"], TEXT), "point", "comma").to_pylist()
    ['$1200,5', 'a.b']
    """
    ungrouped = pc.replace_substring(texts, _SIGNS[wanted], "")
    respelled = pc.replace_substring_regex(ungrouped, rf"[{_SIGNS[given]}](\d)", rf"{_SIGNS[wanted]}\1")
    return pc.if_else(read_numerals(texts, given).plain.is_valid(), respelled, texts)


def _strip_formatting(texts: pa.Array, decimal: Decimal) -> Numerals:
    found = pc.extract_regex(texts, _FORMATTED[decimal])
    part = dict(zip((own.name for own in found.type), found.flatten(), strict=True))

    def joined(*pieces: pa.Array) -> pa.Array:
        return pc.binary_join_element_wise(*pieces, text(""))

    signs = pc.replace_substring(joined(part["open"], part["sign"], part["minus"], part["trailing"]), "+", "")
    fraction = pc.replace_substring(part["fraction"], ",", ".")
    unit = joined(part["before"], part["after"])
    digits = joined(pc.replace_substring_regex(part["whole"], r"\D", ""), fraction, part["exponent"])
    # Accountants put a negative amount in brackets. A bare (12) is more likely a note.
    is_bracketed, is_amount = matches(part["open"], "."), matches(joined(fraction, unit), ".")
    is_valid_number = (
        (is_bracketed == matches(part["close"], ".")) & (is_amount | ~is_bracketed) & ~matches(signs, "..")
    )
    plain = joined(pc.replace_substring_regex(signs, ".", "-"), digits)
    is_valid_number &= matches(plain, _PLAIN)
    units = pc.if_else(is_valid_number & matches(unit, "."), unit, pa.scalar(None, TEXT))
    return Numerals(pc.if_else(is_valid_number, plain, pa.scalar(None, TEXT)), units)
