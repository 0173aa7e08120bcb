"""Undo two artefacts of data frames in ids: `nan` as padding, and 13.0 for 13."""

import re
from collections.abc import Callable, Sequence

from hypersum.engine.errors import excerpt
from hypersum.engine.io.source import Source
from hypersum.engine.values.typed_column import MISSING_WORDS

_POINT_ZERO = re.compile(r"(-?\d+)\.0+")
_WHOLE = re.compile(r"-?\d+(\.0+)?")


def respell(
    source: Source,
    ids: list[str],
    is_padding: Callable[[int], bool | None],
    columns_differ: Callable[[Sequence[bool]], bool],
) -> Sequence[str | None]:
    """Return the ids as they are meant, with None for a word that stands for a blank cell.

    Where the options do not say, two callbacks decide. `is_padding` takes the place of a word such as `nan`, and
    gives None if it cannot tell. `columns_differ` takes a mark for each id that ends in .0, and says whether those
    fill some columns and plain integers the others.
    """
    missing = set(source.options.missing) or _padding(source, ids, is_padding)
    trim = source.options.trim_decimals
    if trim is None and ".0" in "".join(ids) and all(_WHOLE.fullmatch(word) for word in ids if word not in missing):
        has_point = ["." in word for word in ids]
        if any(has_point) and columns_differ(has_point):
            trim = True
            example = ids[has_point.index(True)]
            source.chose(trim_decimals=True)
            source.warn(
                "decimals_trimmed",
                f"Some columns have whole numbers such as {example[:40]} and others plain integers, as pandas writes "
                "them. So 13.0 was read as the id 13. To keep the two apart, pass trim_decimals=false.",
            )
    if trim is None and source.prior.nodes and ".0" in "".join(ids):
        pointed = [found for found in map(_POINT_ZERO.fullmatch, ids[:1000]) if found]
        shares = [source.prior.known_share([found[part] for found in pointed]) for part in (0, 1)]
        if shares[1] > shares[0]:
            source.warn(
                "possible_decimals",
                f"Ids such as {pointed[0][0][:40]} were kept apart from the hypergraph's whole numbers. If they are "
                "the same, append with trim_decimals=true.",
            )
    if trim:
        return [
            None if word in missing else found[1] if (found := _POINT_ZERO.fullmatch(word)) else word for word in ids
        ]
    return [None if word in missing else word for word in ids] if missing else ids


def _padding(source: Source, ids: list[str], is_padding: Callable[[int], bool | None]) -> set[str]:
    found = set()
    for word in sorted(set(MISSING_WORDS).intersection(ids)):
        verdict = is_padding(ids.index(word))
        if verdict:
            found.add(word)
            source.chose(missing=sorted(found))
            source.warn(
                "padding_skipped",
                f"{excerpt(word)} only fills up short rows, and was read as a blank cell. If it is a node, pass "
                "missing= with no value.",
            )
        elif verdict is None:
            source.warn(
                "possible_missing", f"{excerpt(word)} was read as an id. If it marks a blank cell, pass missing={word}."
            )
    return found
