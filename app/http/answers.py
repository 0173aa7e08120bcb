"""The shapes that the answers to queries share."""

from typing import Generic, NotRequired

from typing_extensions import TypedDict

from hypersum.app.http.paging import CountedPage, Item
from hypersum.engine.queries.view import Mode


class Answer(TypedDict):
    """The mode that a query ran in."""

    mode: Mode


class Batch(Answer, Generic[Item]):
    """One result for each item asked, in order."""

    results: list[Item]


class ResultPage(Answer, CountedPage[Item], Generic[Item]):
    """One page of what a query found."""


class Ends(TypedDict):
    """The two nodes that a query is about, and their labels if they have some."""

    source: str
    target: str
    source_label: NotRequired[str]
    target_label: NotRequired[str]


class WeightedPage(ResultPage[Item], Generic[Item]):
    """One page, with the sum of the weights in the whole list."""

    total_weight: int
