"""An error says what is wrong, and marks the place in the user's own text."""

import pytest

from tests.services import refusal

INVALID = 422, "invalid_sql"


@pytest.mark.parametrize(
    ("statement", "expected", "words"),
    [
        ("SELECT 'é' FROM nodes WHER ▸x", INVALID, "syntax error"),
        ("▸SELEC 1", INVALID, 'syntax error at or near "SELEC"'),
        ("SELECT 'é', ▸_nod FROM members", INVALID, 'Candidate bindings: "_node"'),
        ("SELECT 'é'\nFROM similar('a', by := 'lift'),\n\ttop('core') WHERE ▸nope", INVALID, '"nope" not found'),
        ("FROM neighbors('a') WHERE node▸::INT > 1", INVALID, "Could not convert string"),
        ("SELECT ▸frobnicate(1)", INVALID, "frobnicate does not exist"),
        ("FROM nodes, ▸member", INVALID, "The tables are members, records"),
        ("FROM nodes, ▸similar('zz')", (404, "node_not_found"), "'zz'"),
        ("SELECT 1, ▸distance('a', _node || 'z') FROM nodes", (404, "node_not_found"), "has no node"),
        ("FROM ▸similar('a', bye := 1)", INVALID, "It takes by, min_count"),
        ("FROM ▸similar('a', by := 'luck')", INVALID, "'jaccard' or 'lift'"),
        ("FROM ▸similar()", INVALID, "'node' is required"),
        ("FROM ▸similar(NULL)", INVALID, "NULL"),
        ("FROM ▸similar('a', 'lift')", INVALID, "Name the others"),
        ("FROM ▸similar('a', node := 'b')", INVALID, "both by position and by name"),
        ("FROM similar('a', by := 'lift', ▸BY := 'count')", INVALID, "twice"),
        ("FROM ▸similar('a', filter := 'qty > 0')", INVALID, "There is no 'qty'"),
        ("FROM ▸top('degree', k := 'nan'::DOUBLE)", INVALID, "finite number"),
        ("FROM nodes n, similar(▸n._node)", INVALID, "cannot depend on a row"),
        ("FROM ▸pagerank('a')", INVALID, "measures()"),
        ("SELECT ▸distance('a')", INVALID, "distance(source, target)"),
        ("SELECT ▸core('a', weight_by := 'x') WHERE false", INVALID, "no parameter 'weight_by'"),
        ("SELECT 1 + ▸$missing", INVALID, "param.missing"),
        (f"SELECT {'1, ' * 200}▸nope{', 1' * 200}", INVALID, "..."),
    ],
)
def test_the_place_is_marked(served, statement, expected, words):
    before, _, after = statement.partition("▸")
    response = served.sql("g", before + after)
    assert refusal(response) == expected
    *message, line, mark = response.json()["detail"].split("\n")
    assert words in "\n".join([*message, line])
    assert line.startswith(f"LINE {before.count(chr(10)) + 1}: ")
    assert line[mark.index("^") :].startswith(after[:4])


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("", "has 0"),
        ("-- nothing", "has 0"),
        ("SELECT 1; SELECT 2", "has 2"),
        ("SELECT 1\0; SELECT 2", "NUL"),
        ("PIVOT members ON _node", "list its values"),
        ("SELECT error('my own words')", "my own words"),
        ("SELECT " + "(" * 5000 + "1" + ")" * 5000, "Error"),
        ("SELECT " + " + ".join("1" * 900), "deep"),
    ],
)
def test_other_mistakes_are_named(served, statement, words):
    assert refusal(response := served.sql("g", statement)) == INVALID
    assert words in response.json()["detail"]


def test_mistakes_in_the_request(served):
    for response, expected in [
        (served.sql("g", "SELECT 1", {"extra": 1}), INVALID),
        (served.sql("g", "SELECT $a", {"a": 1, "A": 2}), INVALID),
        (served.post("g", "/sql", json={"q": "SELECT $a", "params": {"a": "x"}, "types": {"a": "DATE"}}), INVALID),
        (served.sql("g", "SELECT $a", {"a": 1}, **{"param.a": 2}), (422, "invalid_request")),
        (served.ask("g", "/sql", q="SELECT $a", **{"param.a": [1, 2]}), (422, "invalid_request")),
        (served.ask("g", "/nodes", **{"param.a": 1}), (422, "invalid_request")),
        (served.sql("g", "SELECT 1", filter="nope > 0"), (422, "invalid_request")),
        (served.sql("g", "SELECT 1", excel=True), (422, "invalid_request")),
        (served.sql("g", "SELECT 1", min_version=9), (412, "version_mismatch")),
        (served.sql("absent", "SELECT 1"), (404, "hypergraph_not_found")),
    ]:
        assert refusal(response) == expected
