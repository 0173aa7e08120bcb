"""What differs between two full lists of `/records` and `/nodes`, in plain Python."""

from collections import Counter, defaultdict
from fractions import Fraction


def frozen(value):
    """Return a JSON value as something to hash. 1 equals 1.0 and not true, and the keys of an object have no order."""
    if isinstance(value, dict):
        return "object", frozenset((key, frozen(own)) for key, own in value.items())
    if isinstance(value, list):
        return "list", tuple(map(frozen, value))
    return ("number", Fraction(value)) if type(value) in (int, float) else value


def fields_of(item):
    own = {name: value for name, value in item.items() if name not in ("ref", "label", "labels", "attributes")}
    return own | {f"attributes.{name}": value for name, value in item["attributes"].items()}


def content(item):
    """A line's cell that repeats its record's value says nothing."""

    def own(cells):
        inherited = frozen(item["attributes"])[1]
        return {name: value for name, value in cells.items() if (name, frozen(value)) not in inherited}

    repeats = {node: list(map(own, lines)) for node, lines in item.get("repeats", {}).items()}
    members = {
        node: own(cells) for node, cells in item.get("members", {}).items() if node not in repeats and own(cells)
    }
    return frozen(fields_of(item) | {"members": members, "repeats": repeats})


def _take_pairs(old, new, key):
    """Remove from both lists the items with equal keys, the first with the first, and return them. None is no key."""
    waiting, pairs = defaultdict(list), []
    for item in old:
        waiting[key(item)].append(item)
    for item in list(new):
        if key(item) is not None and waiting[key(item)]:
            pairs.append((waiting[key(item)].pop(0), item))
            old.remove(pairs[-1][0])
            new.remove(item)
    return pairs


def _changed_records(old, new):
    _take_pairs(old, new, lambda record: (record["ref"], content(record)))
    shared_refs = {record["ref"] for record in old} & {record["ref"] for record in new}
    for records in old, new:
        records.sort(key=lambda record: record["ref"] in shared_refs)
    _take_pairs(old, new, content)
    return [
        *_take_pairs(old, new, lambda record: (record["id"], record["ref"])),
        *_take_pairs(old, new, lambda record: record["id"]),
        *_take_pairs(old, new, lambda record: None if record["ref"][0] == "r" else tuple(record["nodes"])),
    ]


def _changed_nodes(old, new):
    _take_pairs(old, new, content)
    return _take_pairs(old, new, lambda node: node["node"])


def differences(before, after):
    """Return the rows of the difference, in order, given each version's lists of `records` and of `nodes`."""
    rows = []
    for of, id_field, find_changed in ("record", "id", _changed_records), ("node", "node", _changed_nodes):
        all_old, all_new = before[f"{of}s"], after[f"{of}s"]
        old, new = list(all_old), list(all_new)
        changed = sorted(find_changed(old, new), key=lambda pair: all_new.index(pair[1]))
        added, removed = [(None, own) for own in all_new if own in new], [(own, None) for own in all_old if own in old]
        for change, pairs in ("added", added), ("removed", removed), ("changed", changed):
            for one, other in pairs:
                rows.append({"of": of, "change": change, "id": (one or other)[id_field], "before": one, "after": other})
                if change == "changed":
                    both = frozen(fields_of(one))[1] ^ frozen(fields_of(other))[1]
                    rows[-1]["fields"] = sorted({name for name, _ in both})
    return rows


def counts(rows):
    found = Counter((row["of"], row["change"]) for row in rows)
    return {
        f"{of}s": {change: found[of, change] for change in ("added", "removed", "changed")} for of in ("record", "node")
    }
