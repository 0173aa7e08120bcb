"""The types of the parameters that several queries have, and the way to declare a query's for validation."""

import dataclasses
from collections.abc import Container
from dataclasses import MISSING, fields
from typing import Annotated, Any, Literal

from pydantic import Field

Node = Annotated[str, Field(description="A node's id.", examples=["basil"])]
OtherNode = Annotated[str, Field(description="A node's id.", examples=["miso"])]
Containing = Annotated[list[str], Field(description="A node that each must hold. Repeatable.")]
SearchText = Annotated[str, Field(description="Text to find in the id or the label, in any case.")]
Loose = Annotated[bool, Field(description="Let `q` pass over accents and extra spaces too.")]
SortAttribute = Annotated[
    str | None, Field(description="Put the lowest values of this attribute first, and the rows without it last.")
]
Reverse = Annotated[bool, Field(description="Turn the order round.")]
ListFormat = Annotated[Literal["json", "arrow"], Field(description="`arrow` gives every row, as an Arrow IPC stream.")]
Excel = Annotated[bool, Field(description="Start a CSV with a byte-order mark, by which Excel knows UTF-8.")]


def declared_fields(owner: Any, names: Container[str] | None = None) -> dict[str, tuple[Any, Any]]:
    """Return the type and the default of each field of a dataclass, or of some. A default of `...` means none."""
    return {own.name: (own.type, _default_of(own)) for own in fields(owner) if names is None or own.name in names}


def _default_of(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is list:
        return []
    return ... if field.default is MISSING else field.default
