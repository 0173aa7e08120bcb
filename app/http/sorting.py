"""The parameters with which a table of nodes or of records is sorted."""

from typing import Annotated

from fastapi import Query

SortAttributeQuery = Annotated[
    str | None, Query(description="Put the lowest values of this attribute first, and the rows without it last.")
]
ReverseQuery = Annotated[bool, Query(description="Turn the order round.")]
