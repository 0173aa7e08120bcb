"""Weights as a file gives them. They count hyperedges, unless one of them is zero or a fraction."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.source import Source
from hypersum.engine.model.columns import JSON, TEXT

Weights = NDArray[Any]
"""Integers if they are counts, with NO_COUNT where none is given. Floats otherwise, with NaN where none is given."""
NO_COUNT = 0

WEIGHT = "weight"
PLACE = "weight_place"
"""The note that says where HIF has a weight, as a sum of the three flags below."""
IN_ENTRY, IN_ATTRS, IS_ATTRIBUTE = 1, 2, 4
SECOND_WEIGHT = "second_weight"
"""The note that holds HIF's `attrs.weight`, where the entry's own weight has taken the attribute."""


def are_counts(weights: Weights) -> bool:
    """Say whether the weights count their hyperedges."""
    return weights.dtype.kind == "i"


def take_weights(weights: Weights, places: NDArray[Any]) -> Weights:
    """Return the weights at some places, with none where a place is -1."""
    return np.append(weights, NO_COUNT if are_counts(weights) else np.nan).take(places)


def join_weights(parts: Sequence[Weights]) -> Weights:
    """Join weights end to end. They are counts only if all the parts are."""
    if not all(map(are_counts, parts)):
        parts = [np.where(part == NO_COUNT, np.nan, part) if are_counts(part) else part for part in parts]
    return np.concatenate([np.empty(0, np.int64), *parts])


def as_weights(numbers: NDArray[Any], refuse: Callable[[int], InputError]) -> Weights:
    """Return numbers as weights, or raise the error for the first that cannot be one.

    >>> as_weights(np.array([2.0, 1.0]), InputError).tolist(), as_weights(np.array([2, 0]), InputError).tolist()
    ([2, 1], [2.0, 0.0])
    """
    if not (fits := (numbers >= 0) & (numbers < 2**63)).all():
        raise refuse(int(fits.argmin()))
    is_count = numbers.all() and (are_counts(numbers) or not (numbers % 1).any())
    return numbers.astype(np.int64 if is_count else np.float64, copy=False)


def number_column(numbers: NDArray[Any]) -> pa.Array:
    """Return numbers as a column, of integers if all are whole. One that is not finite is no value."""
    column = pa.array(numbers, mask=~np.isfinite(numbers))
    with suppress(pa.ArrowInvalid):
        return column.cast(pa.int64())
    return column


def as_numbers(column: pa.Array) -> pa.Array:
    """Return JSON that mixes integers and fractions as floats, if they are exact so. Any other column stays."""
    if column.type != JSON or not pc.all(pc.match_substring_regex(column, r"^-?\d{1,15}([.e][\de.+-]*)?$")).as_py():
        return column
    return column.cast(TEXT).cast(pa.float64())


def not_a_weight(place: str, value: object) -> InputError:
    """Return the error for a value that cannot be a weight."""
    return InputError(
        f"{place}: the weight {excerpt(value)} is not a number that is 0 or more, and below 2^63. "
        "Mend it, or pass ignore_weights=true to count each listed hyperedge once."
    )


def warn_of_no_counts(source: Source) -> None:
    """Say that the weights have become an attribute."""
    source.warn(
        "weights_are_no_counts",
        "Not every weight is a positive whole number. So each is kept as given in the attribute 'weight', and each "
        "record counts once. To use them in a query, pass weight_by=weight.",
    )


def warn_of_incidence_weights(source: Source) -> None:
    """Say that the weights belong to the incidences."""
    source.warn(
        "weights_of_incidences",
        "The weights differ within a hyperedge, or are negative. So each is kept as the 'weight' of its incidence, "
        "and each hyperedge counts once.",
    )
