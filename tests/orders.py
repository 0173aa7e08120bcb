"""Generated order lines, DuckDB as the judge of what they hold, and random conditions on them."""

import csv
import io
import random
from collections import Counter
from datetime import datetime, timedelta

import duckdb
import pyarrow as pa
from hypothesis import strategies as st

HEADER = ["slip", "sku", "title", "aisle", "qty", "price", "sold", "due", "shop", "buyer", "paid"]
OPTIONS = {"edge_column": "slip", "node_column": "sku", "label_column": "title"}
_TYPES = ["string"] * 4 + ["int64", "float64", pa.timestamp("us"), "date32", "string", "string", "bool"]
_SHOPS = ["North", "South", "St Mary's", "Zürich", "50%_off\\"]


def order_lines(slips, seed=0, items=12):
    """Return rows in which every column but the ids has blanks, and some rows are equal."""
    rng, lines = random.Random(seed), []

    def or_blank(value):
        return None if rng.random() < 0.15 else value

    for slip in slips:
        sold = datetime(2024, 1, 27) + timedelta(hours=rng.randrange(24 * 40))
        due = sold.date() + timedelta(rng.randrange(4))
        about = map(or_blank, [sold, due, rng.choice(_SHOPS), f"c{rng.randrange(5)}", rng.random() < 0.5])
        about = list(about)
        for item in sorted(rng.sample(range(items), rng.randint(1, 4))):
            for _ in range(rng.choice([1, 1, 1, 2])):
                line = [or_blank(rng.randint(-2, 6)), or_blank(rng.randint(1, 40) / 4)]
                lines.append(
                    [str(slip), f"k{item}", f"Item {item}", f"a{item % 3}" if item % 5 else None, *line, *about]
                )
    return lines


def as_csv(lines):
    text = io.StringIO()
    csv.writer(text).writerows([HEADER, *lines])
    return text.getvalue().encode()


def as_change(lines):
    """Return the change that adds some lines as records, with their nodes."""

    def known(names, values):
        pairs = zip(names, values, strict=True)
        return {name: str(value) if name in ("sold", "due") else value for name, value in pairs if value is not None}

    records, nodes = {}, {}
    for slip, sku, title, aisle, *rest in lines:
        record = records.setdefault(
            slip, {"id": slip, "nodes": [], "attributes": known(HEADER[6:], rest[2:]), "repeats": {}}
        )
        record["nodes"].append(sku)
        record["repeats"].setdefault(sku, []).append(known(HEADER[4:6], rest[:2]))
        nodes[sku] = {"node": sku, "attributes": known(["name", "aisle"], [title, aisle])}
    return {"nodes": list(nodes.values()), "add": list(records.values())}


def judge(lines):
    """Return a database whose table `members` has the lines."""
    columns = zip(HEADER, _TYPES, zip(*lines, strict=True) if lines else [()] * len(HEADER), strict=True)
    database = duckdb.connect(config={"threads": 1})
    database.register("members", pa.table({name: pa.array(values, kind) for name, kind, values in columns}))
    return database


def hyperedges(database, condition="true", edge="slip", node="sku"):
    query = f"SELECT list({node}) FROM members WHERE ({condition}) AND {edge} IS NOT NULL GROUP BY {edge}"
    return dict(Counter(frozenset(nodes) for (nodes,) in database.execute(query).fetchall()))


def _filled(template, *parts):
    return st.builds(template.format, *parts)


def _one(*choices):
    return st.sampled_from(choices)


_SIGN, _NOT = _one("=", "!=", "<>", "<", "<=", ">", ">="), _one("", "NOT ")
_NUMBER = st.recursive(
    _one(
        "qty",
        "price",
        "QTY",
        "2",
        "0.1",
        "0.3",
        "2.5",
        "-1",
        "1e0",
        "hour(sold)",
        "isodow(due)",
        "month(sold)",
        "year(due)",
    ),
    lambda inner: (
        _filled("({} {} {})", inner, _one("+", "-", "*"), inner)
        | _filled("({} {})", inner, _one("/ 4", "// 2", "% 3", "/ qty"))
    ),
    max_leaves=3,
)
_TEXT = _one("shop", "buyer", "sku", "slip", "title", "aisle", "lower(shop)", '"Title"')
_STRING = _one("'North'", "'north'", "'St Mary''s'", "'c2'", "'k1'", "'k10'", "'a1'", "'Item 3'", "'3'", "''")
_INTERVAL = _one(
    "INTERVAL 1 DAY", "INTERVAL 30 HOUR", "INTERVAL '1 month'", "INTERVAL '1 week 2 hours'", "2 * INTERVAL 3 DAYS"
)
_TIME = _one("sold", "due", "sold::DATE", "due + 2", "TIMESTAMP '2024-02-10 12:00'", "DATE '2024-01-31'")
_TIME = _TIME | _filled("{} {} {}", _TIME, _one("+", "-"), _INTERVAL)
_TEST = st.one_of(
    _filled("{} {} {}", _NUMBER, _SIGN, _NUMBER),
    _filled("{} {}BETWEEN {} AND {}", _NUMBER, _NOT, _NUMBER, _NUMBER),
    _filled("{} {}IN (1, 2.5, {})", _NUMBER, _NOT, _NUMBER | _one("NULL")),
    _filled("{} {} {}", _TEXT, _SIGN, _STRING | _TEXT),
    _filled("{} {}IN ({}, {})", _TEXT, _NOT, _STRING, _STRING | _TEXT | _one("NULL")),
    _filled(
        "{} {}{} {}",
        _TEXT,
        _NOT,
        _one("LIKE", "ILIKE"),
        _one("'%th'", "'_1'", "'item 1%'", "'%\\'", "'%!%!_%' ESCAPE '!'", "'zÜ%'"),
    ),
    _filled("{} {} {}", _TIME, _SIGN, _TIME | _one("'2024-02-11'", "'2024-02-11 09:00'")),
    _filled("{} IS {}NULL", _NUMBER | _TEXT | _TIME | _one("paid"), _NOT),
    _one(
        "paid", "paid = false", "paid IS NOT TRUE", "due - sold::DATE > 1", "due - sold > INTERVAL 20 HOUR", "qty = '3'"
    ),
    _one("sold < now()", "sold::TIME < '09:30'", "list_contains(['k1', 'k2'], sku)", "qty = NULL", "true"),
)
CONDITIONS = st.recursive(
    _TEST,
    lambda inner: _filled("NOT ({})", inner) | _filled("({}) {} ({})", inner, _one("AND", "OR"), inner),
    max_leaves=4,
)
