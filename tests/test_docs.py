"""The manual names everything that users can meet, and its commands run."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from hypersum import client
from hypersum.app.problems import STATUS_OF_CODE
from hypersum.app.settings import Settings
from hypersum.app.sql.functions import functions
from hypersum.engine.io import FORMATS
from hypersum.engine.measures import MEASURES
from tests.databases import empty_database, only_postgres
from tests.manual import RETAIL, ROOT, blocks, read, run, run_python
from tests.services import COMMAND, Deployment, Server, local_api, sets_in

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_every_setting_is_documented_and_no_other():
    documented = set(re.findall(r"^\| `HYPERSUM_(\w+)`", read("docs/operations.md"), re.MULTILINE))
    assert documented == {name.upper() for name in Settings.model_fields}


def test_every_route_and_parameter_is_documented(demo_server):
    page = read("docs/api.md")
    options = page + read("docs/formats.md")
    routes = set()
    for path, operations in demo_server.http.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            short = (
                path
                if path.endswith("/hyperedges") and method == "post"
                else path.replace("/v1/hypergraphs/{name}/", "/")
            )
            routes.add(f"{method.upper()} {short}")
            for parameter in operation.get("parameters", []):
                assert parameter["in"] == "path" or re.search(f"`{parameter['name']}[`=:]", options), (path, parameter)
    assert routes == set(re.findall(r"`((?:GET|POST|PUT|PATCH|DELETE) /[^`]*)`", page))


def test_every_error_code_is_documented_under_its_status():
    rows = re.findall(r"^\| (\d{3}) \| (.*)", read("docs/api.md"), re.MULTILINE)
    assert {code: int(status) for status, row in rows for code in re.findall(r"`(\w+)`", row)} == STATUS_OF_CODE


def test_every_metric_is_documented(demo_server):
    names = set(re.findall(r"# TYPE (hypersum_\w+)", demo_server.http.get("/metrics").text))
    assert {name for name in names if not name.endswith("_created")} == set(
        re.findall(r"`(hypersum_\w+)`", read("docs/operations.md"))
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in read("README.md")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The service as `make run` starts it, but for its port and its database."""
    if Path(sys.prefix) != ROOT / ".venv":
        pytest.skip("the tests are not running in the checkout's .venv, which `make run` would have to build")
    folder = tmp_path_factory.mktemp("made")
    with empty_database("sqlite", folder) as url, Deployment(url, folder) as deployment:
        yield deployment.start(Server, ["make", "-C", str(ROOT), "run"]).wait_until_ready()


@pytest.mark.parametrize(
    ("page", "expected"), [("README.md", '"label":"Croissant"'), ("docs/quickstart.md", "Accuracy")]
)
def test_the_commands_run(made, tmp_path, page, expected):
    first, *rest = blocks(page, "sh")
    assert first.startswith("make run")
    for name in ".venv", "examples":
        (tmp_path / name).symlink_to(ROOT / name)
    script = "".join(rest).replace("localhost:8000", f"127.0.0.1:{made.port}")
    printed = run(["bash", "-e", "-o", "pipefail", "-c", script], tmp_path, HYPERSUM_URL=made.url)
    assert expected in printed
    assert "about:blank" not in printed, "a request was refused"


def test_the_readme_finds_what_sells_with_coffee_in_the_morning(demo_server, tmp_path):
    (program,) = blocks("README.md", "python")
    assert "Croissant" in run_python(program, tmp_path, demo_server).splitlines()[2]


@pytest.mark.skipif(not RETAIL.exists(), reason="the retail table is not beside the checkout")
def test_the_readme_works_on_a_real_table(demo_server, tmp_path):
    sales = pd.read_csv(RETAIL, dtype=str, parse_dates=["InvoiceDate"])
    sales = sales[sales["InvoiceDate"].dt.hour < 12].drop_duplicates(["InvoiceNo", "StockCode"])
    label = sales["Description"].value_counts().index[0]
    is_item = sales["Description"] == label
    beside = sales[sales["InvoiceNo"].isin(sales["InvoiceNo"][is_item]) & ~is_item]["StockCode"].value_counts()
    (program,) = blocks("README.md", "python")
    program = program.replace("examples/sales.csv", str(RETAIL)).replace("Coffee", label).replace('"cafe"', '"shop"')
    printed = run_python(
        f"print = lambda frame, show=print: show(frame['count'].to_json())\n{program}", tmp_path, demo_server
    )
    assert json.loads(printed) == beside.to_dict()


def test_the_walkthroughs_of_baskets_and_of_a_year(demo_server, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(blocks("docs/walkthroughs.md", "sh")).replace("cafe", "baskets")
    path = f"{Path(COMMAND).parent}:{os.environ['PATH']}"
    assert "Jam" in (printed := run(["bash", "-ec", script], tmp_path, HYPERSUM_URL=demo_server.url, PATH=path))
    by_lift = demo_server.get("baskets", "/similar", node="Scone", lookup="label", by="lift", min_count=5)
    assert by_lift["results"][0]["label"] == "Jam"
    orders = pd.read_csv(ROOT / "examples" / "sales.csv").groupby("StockCode")["InvoiceNo"].nunique()
    assert pd.read_csv(tmp_path / "items.csv", index_col="node")["hyperdegree"].to_dict() == orders.to_dict()

    year = pd.concat(pd.read_csv(day, parse_dates=["sold"]) for day in tmp_path.glob("shop/2025/*.csv"))
    year = year.merge(pd.read_csv(tmp_path / "shop" / "products.csv")).eval("revenue = quantity * price")
    revenue = year.groupby(["aisle", year["sold"].dt.month])["revenue"].sum()
    assert pd.read_csv(tmp_path / "revenue.csv")["revenue"].tolist() == pytest.approx(revenue.tolist())
    assert re.search(r"\(Lemonade\), \w+ \(Ice cream\)", printed)
    added = pd.read_csv(tmp_path / "shop" / "2026" / "2026-01-01.csv")["order"].nunique()
    assert demo_server.get("year", "/diff", **{"from": "before-2026-01-01"})["counts"]["records"]["added"] == added


def test_the_examples_of_sql_and_of_dashboards_run(deployment, tmp_path):
    server = deployment.serve().wait_until_ready()
    sales = ROOT / "examples" / "sales.csv"
    server.ingest(
        "cafe", sales.read_bytes(), edge_column="InvoiceNo", node_column="StockCode", label_column="Description"
    )
    for statement in *blocks("README.md", "sql"), *blocks("docs/sql.md", "sql"), *blocks("docs/dashboards.md", "sql"):
        assert server.get("cafe", "/sql", q=statement)["results"], statement
    script = "".join(blocks("docs/sql.md", "sh")).replace("localhost:8000", f"127.0.0.1:{server.port}")
    path = f"{Path(COMMAND).parent}:{os.environ['PATH']}"
    assert "about:blank" not in run(["bash", "-ec", script], tmp_path, HYPERSUM_URL=server.url, PATH=path)
    sizes = pd.read_csv(sales).groupby("InvoiceNo")["StockCode"].nunique()
    assert sorted(pd.read_parquet(tmp_path / "busy.parquet")["_id"].astype(int)) == list(sizes.index[sizes >= 4])


def test_the_examples_of_snapshots_and_of_keys_run(deployment, tmp_path):
    deployment.set(api_keys="an-owners-key")
    server = deployment.serve().wait_until_ready()
    server.http.headers["Authorization"] = "Bearer an-owners-key"
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join([*blocks("docs/keys.md", "sh"), *blocks("docs/snapshots.md", "sh")])
    script += "hypersum delete shop --snapshot last; hypersum list --deleted; hypersum restore shop last\n"
    script += "hypersum snapshot shop last --delete; hypersum snapshot shop\n"
    path = f"{Path(COMMAND).parent}:{os.environ['PATH']}"
    printed = run(["bash", "-ec", script], tmp_path, HYPERSUM_URL=server.url, PATH=path)
    assert re.search(r"record +removed", printed)
    assert server.get("shop")["records"] == pd.read_csv(ROOT / "examples" / "sales.csv")["InvoiceNo"].nunique()
    assert [row["name"] for row in server.get("shop", "/snapshots")["results"]] == ["monday"]
    team = {"Authorization": f"Bearer {re.findall(r'hsk_[0-9a-f]+', printed)[0]}"}
    assert server.http.get("/v1/hypergraphs", headers=team).json()["results"] == []


def test_the_scores_that_are_worked_by_hand(api):
    api.ingest("g", *blocks("docs/sets.md", "csv"), format="lines")
    page, cart = read("docs/sets.md"), ["bread", "butter"]
    closed = [row["nodes"] for row in api.get("g", "/itemsets", min_count=2, closed=True)["results"]]
    for row in api.get("g", "/itemsets", min_count=2)["results"]:
        cells = (
            ", ".join(sorted(row["nodes"])),
            row["count"],
            f"{row['support'] * 5:g} / 5",
            "Yes" if row["nodes"] in closed else "No",
        )
        assert "| {} | {} | {} | {} |".format(*cells) in page
    rules = {(*row["antecedent"], row["consequent"]): row for row in api.get("g", "/rules")["results"]}
    scores = [rules["bread", "butter"]["lift"]]
    scores += [api.get("g", "/recommend", node=cart, by=by)["results"][0]["value"] for by in ("cosine", "pagerank")]
    scores += map(api.get("g", "/overlapping", node=cart, by="p_value")["results"][0].get, ["p_value", "q_value"])
    for score in scores:
        assert f" {round(score, 2)} |" in page


def test_every_function_of_sql_is_documented():
    assert all(re.search(rf"`{name}[(`]", read("docs/sql.md")) for name in functions())


@pytest.mark.end_to_end
def test_the_walkthrough_of_gene_sets(tmp_path):
    assert "CYCS" in run_python(blocks("docs/walkthroughs.md", "python")[-1], tmp_path)


@pytest.mark.end_to_end
def test_the_python_page_runs_and_names_all_that_is_promised(tmp_path):
    assert "node_not_found" in run([sys.executable, "-c", "".join(blocks("docs/python.md", "python"))], tmp_path)
    methods = [name for kind in (client.Service, client.Hypergraph, client.View) for name in dir(kind)]
    for name in {*client.__all__, *methods}:
        assert name.startswith("_") or re.search(rf"[`.]{name}\b|\({name}\b", read("docs/python.md")), name


def test_the_query_the_measure_and_the_format_of_the_architecture_page_work(deployment, api, tmp_path):
    modules = "".join(blocks("docs/architecture.md", "python"))
    command = [sys.executable, "-c", f"{modules}\nfrom hypersum.app.cli import main; main()"]
    api.ingest("g", b"a,b,c\nc,d\nc,d\n")
    server = deployment.start(Server, [*command, "serve", "--no-worker"]).wait_until_ready()
    assert (
        server.get("g", "/reach", node="a")["reach"] == server.get("g", "/top", by="reach")["results"][0]["value"] == 4
    )
    assert '"reach": 4' in run([COMMAND, "query", "reach", "g", "a", "--json"], tmp_path, HYPERSUM_URL=server.url)
    sizes = server.get("g", "/sizes", node="c", filter="_node != 'a'")["results"]
    asked = run(
        [COMMAND, "query", "sizes", "g", "c", "--filter", "_node != 'a'", "--json"], tmp_path, HYPERSUM_URL=server.url
    )
    assert sizes == json.loads(asked)["results"] == [{"size": 2, "records": 2}]
    in_sql = server.get("g", "/sql", q="SELECT *, reach('a') AS reach FROM sizes('c', filter := '_node != ''a''')")
    assert in_sql["results"] == [{"size": 2, "records": 2, "reach": 4}]
    assert "plus" in [entry["name"] for entry in server.http.get("/v1/formats").json()["results"]]
    (tmp_path / "sums.plus").write_text("a+b\nb+c\n")
    assert "3 nodes, 2 distinct" in run([*command, "summarize", "sums.plus"], tmp_path)


def test_every_measure_and_format_is_documented():
    assert all(f"`{name}`" in read("docs/queries.md") for name in MEASURES)
    assert all(f"`{name}`" in read("docs/formats.md") for name in FORMATS)


def check_restored(deployment, url, queued):
    deployment.set(database_url=url)
    server = deployment.serve().wait_until_ready()
    assert server.finish(queued)["status"] == "succeeded"
    assert (server.sets("stored"), server.sets("queued")) == (sets_in(b"a,b\n"), sets_in(b"c,d\n"))


def backup_script(word):
    return next(block for block in blocks("docs/operations.md", "sh") if word in block)


def test_a_sqlite_backup_restores(deployment, tmp_path):
    with local_api(f"sqlite:///{tmp_path}/hypersum-data/hypersum.db") as api:
        api.ingest("stored", b"a,b\n")
        queued = api.submit("queued", b"c,d\n")
        run(["bash", "-ec", backup_script("sqlite3")], tmp_path, PATH=f"{Path(COMMAND).parent}:{os.environ['PATH']}")
    check_restored(deployment, f"sqlite:///{tmp_path}/restored/hypersum.db", queued)


@only_postgres
@pytest.mark.skipif(not shutil.which("pg_dump"), reason="no pg_dump")
def test_a_postgres_backup_restores(deployment, api, database_url, tmp_path):
    api.ingest("stored", b"a,b\n")
    queued = api.submit("queued", b"c,d\n")
    with empty_database("postgres", tmp_path) as url:
        run(
            ["bash", "-ec", backup_script("pg_dump")],
            tmp_path,
            HYPERSUM_DATABASE_URL=database_url,
            EMPTY_DATABASE_URL=url,
        )
        check_restored(deployment, url, queued)
