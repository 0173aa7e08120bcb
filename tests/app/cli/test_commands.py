import json
import os
import re
import subprocess
import sys

import pytest

from tests.services import COMMAND, PATIENCE, free_port

FILE = 'ann,bob,"[red]x[/red]"\nbob,\u202ecat\nann,bob,"[red]x[/red]"\n'


@pytest.fixture
def run(demo_server, tmp_path):
    def run(*arguments, status=0, **environment):
        done = subprocess.run(
            [COMMAND, *arguments],
            cwd=tmp_path,
            env={**os.environ, "HYPERSUM_URL": demo_server.url, **environment},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done.stdout if status == 0 else done.stderr

    (tmp_path / "my teams.csv").write_text(FILE)
    (tmp_path / "accent.csv").write_text("té,jam\n", encoding="utf-8")
    return run


def test_a_hypergraph_from_upload_to_deletion(run, tmp_path):
    printed = run("ingest", "my teams.csv")
    assert "4 nodes, 2 distinct hyperedges, total weight 3" in printed
    assert re.search(r"Commonest +bob \(3\), ", printed)
    assert ("NDCG" in printed, "NDCG" in run("show", "my-teams")) == (False, True)
    assert "my-teams" in run("list")
    assert json.loads(run("ingest", "my teams.csv", "--append", "--json"))["total_weight"] == 6
    assert json.loads(run("show", "my-teams", "--json"))["version"] == 2
    assert json.loads(run("jobs", "--json"))[0]["kind"] == "append"

    table = run("query", "neighbors", "my-teams", "bob")
    assert "[red]x[/red]" in table
    assert "\\u202ecat" in table

    assert "t\\xe9" in run("ingest", "accent.csv", PYTHONIOENCODING="ascii")
    run("delete", "accent")

    run("export", "my-teams", "--format", "hif", "-o", "copy.json")
    assert json.loads(run("summarize", "copy.json", "--method", "compact", "--json"))["total_weight"] == 6
    assert json.loads(run("export", "my-teams"))["nodes"][:2] == ["ann", "bob"]
    run("delete", "my-teams")
    assert "my-teams" not in [described["name"] for described in json.loads(run("list", "--json"))]


@pytest.mark.parametrize(
    ("arguments", "route", "params"),
    [
        ("distance demo basil miso --mode approximate", "/distance", {"source": "basil", "target": "miso"}),
        (
            "reachability demo basil miso --max-hops 1",
            "/reachability",
            {"source": "basil", "target": "miso", "max_hops": 1},
        ),
        ("path demo basil miso", "/path", {"source": "basil", "target": "miso"}),
        ("pagerank demo basil", "/pagerank", {"node": "basil"}),
        ("top demo --by closeness -k 3", "/top", {"by": "closeness", "k": 3}),
    ],
)
def test_json_output_is_the_answer_of_the_api(run, demo_server, arguments, route, params):
    answer = json.loads(run("query", *arguments.split(), "--json"))
    assert answer == demo_server.get("demo", route, mode=answer["mode"], **params)
    assert (answer["mode"] == "approximate") == ("approximate" in arguments)


@pytest.mark.parametrize(
    ("arguments", "heading", "rows"),
    [
        ("degree demo basil miso --mode approximate", "degree bounds", 2),
        ("closeness demo basil", "closeness", 1),
        ("pagerank demo basil miso", "pagerank", 2),
        ("hyperdegree demo basil", "hyperdegree", 1),
        ("hyperedges demo basil --limit 3", "weight", 3),
        ("components demo", "size", 1),
        ("betweenness demo basil --samples 9", "betweenness", 1),
        ("similar demo basil --by lift --limit 5", "count", 5),
        ("statistics demo", "mean distance", 1),
        ("spread demo basil --beta 0.1", "standard error", 1),
        ("influence demo --max-seeds 4", "spread", 4),
    ],
)
def test_queries_print_tables(run, arguments, heading, rows):
    lines = run("query", *arguments.split()).splitlines()
    assert heading in lines[0]
    assert len(lines) == 1 + rows


def test_a_table_from_its_preview_to_filtered_queries_by_label(run, tmp_path):
    (tmp_path / "sales.csv").write_text("Receipt,Sku,Title,Year\nR1,1,Tea,2020\nR1,2,Jam,2020\nR2,2,Jam,2021\n")
    assert "node_column=" in run("preview", "sales.csv", status=1)
    chosen = ["--edge-column", "Receipt", "--node-column", "Sku", "--label-column", "Title"]
    assert run("preview", "sales.csv", *chosen).splitlines()[-2].split() == ["R1", "1,", "2", "2", "1"]
    run("ingest", "sales.csv", *chosen)
    assert "Jam" in run("query", "neighbors", "sales", "Tea", "--lookup", "label")
    assert (
        json.loads(run("query", "degree", "sales", "2", "--where", "Year>2020", "--json"))["results"][0]["degree"] == 0
    )
    assert "R2" in run("query", "records", "sales", "--where", "Year>2020")


def test_measures_and_communities(run, demo_server, tmp_path):
    asked = ["measures", "demo", "--by", "core", "--sort", "betweenness"]
    expected = demo_server.get("demo", "/measures", by="core", sort="betweenness", limit=3)["results"]
    assert json.loads(run(*asked, "--limit", "3", "--job", "--json"))["results"] == expected
    run(*asked, "-o", "nodes.csv")
    assert (tmp_path / "nodes.csv").read_text() == run(*asked, "--format", "csv")
    assert (tmp_path / "nodes.csv").read_text().splitlines()[1].startswith(expected[0]["node"])
    found = json.loads(run("communities", "demo", "--around", "basil", "--json"))
    assert found["modularity"] == demo_server.get("demo", "/communities", around="basil")["modularity"]


def test_a_hypergraph_is_made_and_changed(run):
    run("create", "built", "--method", "compact")
    run("add", "built", "ann", "bo", "--weight", "3")
    run("add", "built", "bo", "cy", "--id", "lunch", "--set", "year=2020")
    run("add", "built", "--node", "bo", "--set", "name=Bo Li")
    assert json.loads(run("remove", "built", "ann", "bo", "--weight", "1", "--node", "cy", "--json")) == {"version": 5}
    assert "record_not_found" in run("remove", "built", "--id", "dinner", status=1)
    assert "2 nodes, 2 distinct hyperedges, total weight 3" in run("refresh", "built")
    assert "Bo Li" in run("query", "records", "built", "--where", "year>=2020")


def test_a_job_can_be_left_and_awaited(run):
    job = json.loads(run("ingest", "my teams.csv", "--name", "later", "--no-wait", "--json"))
    assert "succeeded" in run("jobs", job["id"], "--wait")
    assert "already succeeded" in run("jobs", job["id"], "--cancel", status=1)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["show", "nothing"], 1, "hypergraph_not_found"),
        (["show", ".."], 1, "hypergraph_not_found"),
        (["query", "degree", "demo", "nobody"], 1, "'nobody'"),
        (["query", "degre", "demo", "basil"], 2, "hyperdegree"),
        (["ingest", "absent.csv"], 2, "does not exist"),
        (["ingest", "my teams.csv", "--name", "demo"], 1, "hypergraph_exists"),
        (["ingest", "my teams.csv", "--name", "bad", "--weighted"], 1, "unreadable_file"),
        (["summarize", "my teams.csv", "--weighted"], 1, "unreadable_file"),
        (["summarize", "my teams.csv", "--threshold", "2"], 1, "method=hydra"),
        (["export", "demo", "-o", "no/such/folder"], 1, "No such file"),
        (["list", "--url", "http://"], 1, "http://"),
    ],
)
def test_a_mistake_gets_a_sentence_and_a_status(run, arguments, status, cause):
    assert cause in run(*arguments, status=status)


def test_trouble_at_start_gets_a_sentence_too(run, demo_server, tmp_path):
    assert "hypersum serve" in run("list", "--url", f"http://127.0.0.1:{free_port()}", status=1)
    assert "--port" in run("serve", "--port", str(demo_server.port), status=1)
    assert "HYPERSUM_CACHE_BYTES" in run("serve", status=1, HYPERSUM_CACHE_BYTES="plenty")
    (tmp_path / "hypersum.db").write_text("This is not a database, and it is long enough for SQLite to say so." * 9)
    assert "not a database" in run("worker", "--data-dir", ".", status=1)


def test_the_measures_and_the_formats_are_listed(run):
    assert "hyperdegree" in run("query", "--help")
    assert "Matrix Market" in run("formats", "--json")


def test_help_imports_nothing_heavy():
    probe = "import sys, hypersum.app.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"dbos", "fastapi", "numba", "numpy", "pydantic", "sqlalchemy"} & set(loaded)


def test_several_files_a_glob_and_a_folder(run, tmp_path):
    (tmp_path / "weeks").mkdir()
    for number, book in enumerate(["Emma", "Dune"]):
        (tmp_path / "weeks" / f"{number}.csv").write_text(f"order,item\n7,{book}\n")
    assert json.loads(run("preview", "weeks/*.csv", "--json"))["hyperedges"][0]["nodes"] == ["Emma", "Dune"]
    assert "2 nodes, 1 distinct" in run("ingest", "weeks")
    assert "--name" in run("ingest", "weeks/0.csv", "weeks/1.csv", status=2)
    assert "total weight 2" in run("ingest", "weeks/0.csv", "weeks/1.csv", "--name", "weeks", "--append")
    assert "*.tsv" in run("ingest", "weeks/*.tsv", status=2)
    run("delete", "weeks")


def test_a_table_with_types_a_side_table_and_an_edit(run, tmp_path):
    (tmp_path / "loans.csv").write_text("order;item;fee;zip\nA;7;1,5;10115\nA;8;2,5;10115\nB;7;9,0;80331\n")
    (tmp_path / "books.csv").write_text("code,title\n7,Emma\n8,Kim\n")
    run("ingest", "loans.csv", "--decimal", "comma", "--type", "zip:text", "--place", "fee:member")
    assert "Of each node" in run("join", "loans", "books.csv", "--key-column", "code", "--label-column", "title")
    assert "Emma" in run("query", "neighbors", "loans", "8")
    run("configure", "loans", "--type", "zip:number")
    assert "zip" in run("add", "loans", "--record", "A", "--set", "zip=unknown", "--strict", status=1)
    run("add", "loans", "--record", "A", "--set", "zip=20095")
    listed = json.loads(run("query", "attributes", "loans", "--json"))
    assert [(own["name"], own["type"]) for own in listed["members"]] == [("fee", "number")]
    run("export", "loans", "--format", "table", "--excel", "-o", "copy.csv")
    copy = (tmp_path / "copy.csv").read_text("utf-8")
    assert (copy[0], copy.count("20095")) == ("\ufeff", 2)
    run("delete", "loans")


def test_statements_and_saved_queries(run, tmp_path):
    run("ingest", "my teams.csv", "--name", "in-sql-cli")
    table = run("sql", "in-sql-cli", "SELECT _node, 1234567.25::DOUBLE AS a_b, NULL AS gap FROM nodes ORDER BY 1")
    assert [line.split() for line in table.splitlines()[:2]] == [
        ["_node", "a_b", "gap"],
        ["[red]x[/red]", "1234567.25", "NULL"],
    ]
    assert "\\u202ecat" in table
    assert len(run("sql", "in-sql-cli", "FROM range(20000)", "--format", "csv").splitlines()) == 20_001
    assert run("sql", "in-sql-cli", "SELECT\n  nope", status=1).endswith("LINE 2:   nope\n          ^\n")
    assert "similar(node)" in run("sql", "in-sql-cli", "--schema")

    run("saved", "in-sql-cli", "near", "SELECT node FROM neighbors($of)", "--default", "of=ann")
    assert [own["name"] for own in json.loads(run("saved", "in-sql-cli", "--json"))["results"]] == ["near"]
    run("sql", "in-sql-cli", "--saved", "near", "-p", "of=bob", "--filter", "_size = 3", "-o", "near.json")
    assert json.loads((tmp_path / "near.json").read_text())["results"] == [{"node": "ann"}, {"node": "[red]x[/red]"}]
    run("saved", "in-sql-cli", "near", "--delete")
    assert "query_not_found" in run("sql", "in-sql-cli", "--saved", "near", status=1)
    run("sql", "in-sql-cli", status=2)
    run("sql", "in-sql-cli", "SELECT 1", "-o", "one.xlsx", status=2)
    run("delete", "in-sql-cli", "--yes")
