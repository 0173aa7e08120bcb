"""Lists of ids that are too long for one URL: ask for them in parts, and give the answer that one request would."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Protocol
from urllib.parse import quote_plus

from hypersum.client.connection import Answer, Json
from hypersum.client.errors import ConflictError
from hypersum.client.sources import Node

PART_BYTES = 3_500
"""The most that one list adds to a URL. Proxies often stop at 8 KiB, and a URL may have two lists."""
_REF_BYTES = 30
_TRIES = 4
_SCAN_RATIO = 5
"""To read a list of up to so many records for each one that is wanted is quicker than to merge parts."""


class Listing(Protocol):
    """Asks one route for a list, with some further parameters."""

    def __call__(self, limit: int | None, **params: Sequence[Node]) -> Answer:
        """Return the first results, or all."""


class _VersionChangedError(Exception):
    """Two parts are of different versions."""


def url_parts(name: str, values: Sequence[Node]) -> list[list[Node]]:
    """Split the values of a parameter, in order, into parts that each fit a URL. No values is one empty part."""
    parts: list[list[Node]] = [[]]
    used = 0
    for value in values:
        size = len(f"&{name}={quote_plus(str(value), errors='replace')}")
        if parts[-1] and used + size > PART_BYTES:
            parts.append([])
            used = 0
        parts[-1].append(value)
        used += size
    return parts


def containing_all(nodes: Sequence[Node], ask: Listing, limit: int | None, key: Callable[[Json], object]) -> Answer:
    """Return the rows that hold all the nodes, which are those that every part lists. `key` identifies a row."""
    if len(parts := url_parts("containing", nodes)) == 1:
        return ask(limit, containing=nodes)
    for _ in range(_TRIES):
        first, *others = (ask(None, containing=part) for part in parts)
        if all(other.version == first.version for other in others):
            shared = set.intersection(*(set(map(key, other["results"])) for other in others))
            rows = [row for row in first["results"] if key(row) in shared]
            return _answer_of(first, rows, rows[:limit])
    raise ConflictError("The hypergraph kept changing while a long list of nodes was asked for in parts. Try again.")


def named_records(names: Mapping[str, Sequence[Node]], ask: Listing, limit: int | None) -> Answer:
    """Return the records that have any of some `id` or `ref`, in the service's order."""
    parts = [{field: part} for field, values in names.items() for part in url_parts(field, values) if part]
    if len(parts) <= 1:
        return ask(limit, **names)
    if ask(1)["total"] > _SCAN_RATIO * sum(map(len, names.values())):
        with suppress(_VersionChangedError):
            return _merged_parts([ask(None, **part) for part in parts], ask, limit)
    # The pages of one list keep their version, whatever is written meanwhile.
    whole, wanted = ask(None), {field: set(map(str, values)) for field, values in names.items()}
    rows = [row for row in whole["results"] if any(row[field] in values for field, values in wanted.items())]
    return _answer_of(whole, rows, rows[:limit])


def _merged_parts(answers: Sequence[Answer], ask: Listing, limit: int | None) -> Answer:
    """Merge the parts two at a time. A record that several of them name counts once."""
    version, found, runs = answers[0].version, dict[str, Json](), []
    for answer in answers:
        if answer.version != version:
            raise _VersionChangedError
        new = {row["ref"]: row for row in answer["results"] if row["ref"] not in found}
        found |= new
        runs.append(list(new)[:limit])

    def in_order(refs: list[str]) -> list[str]:
        answer = ask(None, ref=refs)
        if answer.version != version or sorted(ordered := [row["ref"] for row in answer["results"]]) != sorted(refs):
            raise _VersionChangedError
        return ordered

    while len(runs) > 1:
        runs = [*runs[2:], _merged(runs[0], runs[1], in_order)[:limit]]
    return _answer_of(answers[0], list(found.values()), [found[ref] for ref in runs[0]])


def _merged(left: list[str], right: list[str], in_order: Callable[[list[str]], list[str]]) -> list[str]:
    """Merge two runs of refs. Only the service knows their order, so it sorts the heads of both, step by step."""
    merged, size = list[str](), max(1, PART_BYTES // _REF_BYTES // 2)
    while left and right:
        left_head, right_head = left[:size], right[:size]
        ordered = in_order(left_head + right_head)
        # Past the end of either head, the rest of its run might come first.
        settled = ordered[: min(ordered.index(left_head[-1]), ordered.index(right_head[-1])) + 1]
        from_left = len(set(settled) & set(left_head))
        merged += settled
        left, right = left[from_left:], right[len(settled) - from_left :]
    return merged + left + right


def _answer_of(part: Answer, rows: Sequence[Json], shown: Sequence[Json]) -> Answer:
    totals = {"total": len(rows), "total_weight": sum(row["weight"] for row in rows)}
    return Answer({**part, **totals, "results": shown}, part.version)
