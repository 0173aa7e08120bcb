"""The manual's live dashboard, in a browser, from an origin of its own."""

import re
import sys
import threading
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.manual import ROOT, read, run
from tests.services import local_api


@pytest.fixture
def origin(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as files:
        threading.Thread(target=files.serve_forever).start()
        yield f"http://127.0.0.1:{files.server_port}"
        files.shutdown()


@pytest.fixture
def server(database_url, origin):
    with local_api(database_url, cors_origins=origin) as api:
        yield api


def test_the_dashboard_follows_the_orders_of_a_period(page, server, origin, tmp_path):
    (tmp_path / "index.html").write_text(read("examples/dashboard.html").replace("http://localhost:8000", server.url))
    page.goto(origin)
    expect(page.get_by_role("alert")).to_contain_text("orders")

    run([sys.executable, ROOT / "examples" / "stream_orders.py", "--url", server.url, "--seconds", "1"], tmp_path)
    sold = server.get("orders", "/records", limit=10_000)["results"]
    assert len(sold) > 48 * 50
    for period, hours in ("hour", 1), ("day", 24):
        since = (datetime.now(UTC) - timedelta(hours=hours)).isoformat()
        counts = Counter(node for own in sold if own["attributes"]["time"] >= since for node in own["nodes"])
        page.get_by_label("In the last").select_option(label=period)
        expect(page.get_by_role("listitem")).to_have_text([re.compile(f": {n}$") for _, n in counts.most_common(5)])
    order = {"nodes": ["<b>tea</b>"], "weight": 9999, "attributes": {"time": datetime.now(UTC).isoformat()}}
    server.change("orders", add=[order]).raise_for_status()
    expect(page.get_by_role("listitem").first).to_have_text("<b>tea</b>: 9999")
