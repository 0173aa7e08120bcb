"""Guess a column's role from its name."""

import re

WEIGHT_NAMES = {"weight", "weights", "edgeweight", "hyperedgeweight"}

# First the names that leave no doubt, then those that could as well be ids.
EDGE_NAMES = (
    "edge hyperedge hedge simplex",
    "group set net he e eid team basket transaction order invoice paper publication document event meeting session "
    "committee project movie reaction recipe",
)
NODE_NAMES = (
    "node vertex vertice",
    "member element pin v n nid item product author person user actor participant entity ingredient",
)
NUMBERED = re.compile(r"(\D{0,30}?)[\s_.:#-]{0,3}(\d{1,9})")

_SUFFIX = r"(?:s?(?:id|ids|uid|name|label|key|index|idx|no|number)?)"
_PLAIN_HEADERS = [
    set(names.split()) for names in ("source target", "src dst", "nodes", "members", "hyperedges", "items", "products")
]
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_QUALIFIERS = {"id", "uid", "name", "label", "key", "index", "idx", "no", "nr", "number", "code", "symbol", "type"}
_COLUMN_WORDS = _QUALIFIERS.union(
    *(names.split() for names in (EDGE_NAMES[0], *NODE_NAMES[:1])),
    (word for word in f"{EDGE_NAMES[1]} {NODE_NAMES[1]}".split() if len(word) > 3),
    re.findall(
        r"\w+",
        "date time timestamp day month year title description category class role status country city quantity amount "
        "price value count score rating weight source target customer gene protein pathway term keyword tag sku",
    ),
)


def column_name(cell: str) -> str:
    """Return a column's name without its case, spaces and signs.

    >>> column_name(" Edge_Weight ")
    'edgeweight'
    """
    return re.sub(r"[\W_]+", "", cell).lower()


def best_named(names: list[str], tiers: tuple[str, str]) -> tuple[int, int] | None:
    """Return the tier and the place of the column whose name best matches `tiers`. In a tie, an id beats a label."""
    patterns = [re.compile(f"(?:{words.replace(' ', '|')}){_SUFFIX}") for words in tiers]
    found = [
        (tier, name.endswith(("name", "label")), place)
        for place, name in enumerate(map(column_name, names))
        for tier, pattern in enumerate(patterns)
        if pattern.fullmatch(name)
    ]
    return (min(found)[0], min(found)[2]) if found else None


def weight_named(names: list[str]) -> int | None:
    """Return the place of the column that its name shows to hold weights."""
    return next((place for place, name in enumerate(names) if column_name(name) in WEIGHT_NAMES), None)


def place_of(names: list[str], wanted: str) -> int | None:
    """Return the column of a name: as it is spelled, or else in any case, or else whatever its spaces and signs.

    >>> place_of(["Order ID", "item"], "order_id")
    0
    """
    for simplify in str.strip, lambda name: name.strip().casefold(), column_name:
        if simplify(wanted) and simplify(wanted) in (simple := list(map(simplify, names))):
            return simple.index(simplify(wanted))
    return None


def sound_like_columns(names: list[str]) -> bool:
    """Say whether most of the names are common column names.

    >>> sound_like_columns(["gs_name", "geneSymbol"]), sound_like_columns(["date", "fig"])
    (True, False)
    """
    score = 0
    for words in ([word.lower() for word in _WORD.findall(name[:100])] for name in names):
        is_usual = len(words) <= 4 and any({word, word.removesuffix("s")} & _COLUMN_WORDS for word in words)
        if is_usual:
            score += 2 if len(words) > 1 and words[-1] in _QUALIFIERS else 1
    return 2 * score > len(names)


def numbering(names: list[str]) -> tuple[str | None, list[str]]:
    """Return the stem that most names share before consecutive numbers, and the other names.

    >>> numbering(["id", "Item 2", "Item 1"]), numbering(["item1", "item7"])
    (('item', ['id']), (None, []))
    """
    numbered = [found for name in names if (found := NUMBERED.fullmatch(name))]
    stems = {found[1].lower() for found in numbered}
    numbers = sorted(int(found[2]) for found in numbered)
    if len(stems) != 1 or 2 * len(numbers) <= len(names):
        return None, []
    if numbers[0] > 2 or numbers != list(range(numbers[0], numbers[-1] + 1)[: len(numbers) + 1]):
        return None, []
    return stems.pop(), [name for name in names if not NUMBERED.fullmatch(name)]


def is_plain_header(names: list[str]) -> bool:
    """Say whether the names are such as `source,target`, above columns that all hold nodes."""
    return len(names) <= 2 and set(map(column_name, names)) in _PLAIN_HEADERS


def node_part(names: list[str]) -> list[str]:
    """Return the names of a header that are not blank, less a last one for weights."""
    named = list(filter(None, names))
    return named[:-1] if len(named) > 1 and column_name(named[-1]) in WEIGHT_NAMES else named
