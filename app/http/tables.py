"""The parameters with which a table of nodes or of records is sorted."""

from typing import Annotated

from fastapi import Query

from hypersum.engine.runtime.arrays import Float64Array, Int64Array

SortAttributeQuery = Annotated[
    str | None, Query(description="Put the lowest values of this attribute first, and the rows without it last.")
]
ReverseQuery = Annotated[bool, Query(description="Turn the order round.")]


def order_by(ranks: Float64Array, reverse: bool) -> Int64Array:
    """Return the places of some values in order. NaN comes last either way, and equal ones stay as they were."""
    return (-ranks if reverse else ranks).argsort(kind="stable")
