"""The types of the parameters that several queries have."""

from typing import Annotated

from pydantic import Field

Node = Annotated[str, Field(description="A node's id.", examples=["basil"])]
OtherNode = Annotated[str, Field(description="A node's id.", examples=["miso"])]
Containing = Annotated[list[str], Field(description="A node that each must hold. Repeatable.")]
SearchText = Annotated[str, Field(description="Text to find in the id or the label, in any case.")]
SortAttribute = Annotated[
    str | None, Field(description="Put the lowest values of this attribute first, and the rows without it last.")
]
Reverse = Annotated[bool, Field(description="Turn the order round.")]
Excel = Annotated[bool, Field(description="Start a CSV with a byte-order mark, by which Excel knows UTF-8.")]
