"""Arrow's typed cells as the values of an attribute, or as the text of an id."""

from contextlib import suppress

import msgspec
import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET

from hypersum.engine.io.containers.arrow_columns import reading
from hypersum.engine.model.columns import JSON, TEXT, as_json, concatenate, from_values
from hypersum.engine.model.ragged import starts_of

_SCALARS = (TEXT, pa.bool_(), pa.int64(), pa.float64())
_ENDLESS = rf"^<value out of range: (-?)(?:{2**63 - 1}|{2**31 - 1})>$"
"""How Arrow spells the times that DuckDB writes for infinity."""
_FLOAT_DIGITS = 15
_BATCH = 2**14


def as_values(array: pa.Array) -> pa.Array:
    """Give a table's column one of the types that a `PropertyTable` holds. A number that fits none is exact as JSON.

    >>> as_values(pa.array([2**63, 1], pa.uint64())).to_pylist()
    [b'9223372036854775808', b'1']
    """
    kind = array.type
    if kind in (TEXT, JSON, pa.bool_()):
        return array
    if pa.types.is_dictionary(kind):
        return as_values(array.dictionary).take(array.indices)
    if pa.types.is_floating(kind):
        # By way of text, the single-precision 0.1 stays 0.1.
        numbers = array if kind == pa.float64() else array.cast(TEXT).cast(pa.float64())
        finite = pc.if_else(pc.is_finite(numbers), numbers, None)
        is_endless = pc.is_inf(numbers)
        # JSON has no such number, so it is kept as the text that a CSV would have.
        return pc.if_else(is_endless, as_json(numbers.cast(TEXT)), as_json(finite)) if is_endless.true_count else finite
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return _exact_numbers(array)
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind) or pa.types.is_time(kind):
        return _time_texts(array)
    if pa.types.is_large_list(kind):
        return _lists(array)
    if pa.types.is_struct(kind) and kind.num_fields:
        fields = [
            _joined(msgspec.json.encode(field.name), ":", as_json(as_values(cells)).fill_null(b"null"))
            for field, cells in zip(kind, array.flatten(), strict=True)
        ]
        return pc.if_else(array.is_valid(), _joined("{", _joined(*fields, between=","), "}"), None)
    with reading("table's"):
        batches = (array.slice(start, _BATCH).to_pylist() for start in range(0, len(array), _BATCH))
        plain = (msgspec.json.decode(msgspec.json.encode(batch, enc_hook=str)) for batch in batches)
        return concatenate([from_values([UNSET if cell is None else cell for cell in cells]) for cells in plain])


def decimal_texts(decimals: pa.Array) -> pa.Array:
    """Spell decimals with no exponent, and with no zeros at the end of a fraction."""
    kind = decimals.type
    unscaled = (pa.decimal128 if kind.bit_width == 128 else pa.decimal256)(kind.precision, 0)
    signed = decimals.view(unscaled).cast(TEXT)
    if kind.scale <= 0:
        return pc.replace_substring_regex(signed, r"^(-?[1-9]\d*)$", r"\1" + "0" * -kind.scale)
    digits = pc.utf8_lpad(pc.utf8_ltrim(signed, "-"), kind.scale + 1, "0")
    texts = pc.utf8_rtrim(pc.utf8_rtrim(pc.binary_replace_slice(digits, -kind.scale, -kind.scale, "."), "0"), ".")
    return pc.if_else(pc.starts_with(signed, "-"), pc.binary_replace_slice(texts, 0, 0, "-"), texts)


def _exact_numbers(array: pa.Array) -> pa.Array:
    is_decimal = pa.types.is_decimal(array.type)
    numbers = decimal_texts(array) if is_decimal else array
    if is_decimal and array.type.scale > 0:
        digits = pc.binary_length(pc.utf8_ltrim(pc.replace_substring(numbers, ".", ""), "-0"))
        if (pc.max(digits).as_py() or 0) <= _FLOAT_DIGITS:
            return numbers.cast(pa.float64())
    with suppress(pa.ArrowInvalid):
        return numbers.cast(pa.int64())
    return numbers.cast(TEXT).cast(JSON)


def _time_texts(array: pa.Array) -> pa.Array:
    """Spell times as ISO 8601 does, in UTC if they have a zone."""
    if pa.types.is_timestamp(kind := array.type):
        texts = pc.replace_substring_regex(array.cast(pa.timestamp(kind.unit)).cast(TEXT), r"\.0+$", "")
        spelled = _joined(pc.replace_substring(texts, " ", "T"), "Z" if kind.tz else "").cast(TEXT)
        array = pc.if_else(pc.starts_with(texts, "<"), texts, spelled)
    return pc.replace_substring_regex(array.cast(TEXT), _ENDLESS, r"\1infinity")


def _lists(array: pa.Array) -> pa.Array:
    starts = starts_of(pc.list_value_length(array).fill_null(0).to_numpy())
    items = as_values(array.flatten())
    if items.type in _SCALARS and not items.null_count:
        return pa.LargeListArray.from_arrays(starts, items, mask=array.is_null())
    texts = pa.LargeListArray.from_arrays(starts, as_json(items).fill_null(b"null"), mask=array.is_null())
    return _joined("[", pc.binary_join(texts, pa.scalar(",", JSON)), "]")


def _joined(*parts: pa.Array | str | bytes, between: str = "") -> pa.Array:
    cells = (part.cast(JSON) if isinstance(part, pa.Array) else pa.scalar(part, JSON) for part in (*parts, between))
    return pc.binary_join_element_wise(*cells)
