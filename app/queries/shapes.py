"""The shapes that answers share, as the reference describes them."""

from collections.abc import Callable
from typing import Any, Generic, NotRequired, TypeVar

from typing_extensions import TypedDict

from hypersum.engine.queries.graphs import Mode

Item = TypeVar("Item")
_Shape = TypeVar("_Shape", bound=type)

EXAMPLES: dict[str, object] = {}


def example(**value: Any) -> Callable[[_Shape], _Shape]:
    """Give a response's shape its example. It is added last, since FastAPI would drop the fields that are null."""

    def register(shape: _Shape) -> _Shape:
        EXAMPLES[shape.__name__] = value
        return shape

    return register


class Page(TypedDict, Generic[Item]):
    """One page. `next` is the `cursor` of the following one, or null after the last."""

    results: list[Item]
    next: str | None


class CountedPage(Page[Item], Generic[Item]):
    """One page, with the length of the whole list."""

    total: int


class Answer(TypedDict):
    """The mode that a query ran in."""

    mode: Mode


class Batch(Answer, Generic[Item]):
    """One result for each item asked, in order."""

    results: list[Item]


class ResultPage(Answer, CountedPage[Item], Generic[Item]):
    """One page of what a query found."""


class WeightedPage(ResultPage[Item], Generic[Item]):
    """One page, with the sum of the weights in the whole list."""

    total_weight: int


class PageOfKnown(ResultPage[Item], Generic[Item]):
    """One page, with those of the given nodes that the hypergraph or its filters lack, and that were left out."""

    unknown: list[str]


class Labelled(TypedDict):
    """A node's id, and its label if it has one."""

    node: str
    label: NotRequired[str]


class WithLabels(TypedDict):
    """The label of each node in a result that has one, by id."""

    labels: NotRequired[dict[str, str]]


class Ends(TypedDict):
    """The two nodes that a query is about, and their labels if they have some."""

    source: str
    target: str
    source_label: NotRequired[str]
    target_label: NotRequired[str]
