"""The manual's live dashboard, in a browser, from an origin of its own."""

import threading
from datetime import UTC, datetime
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.manual import blocks, read, run_python


@pytest.fixture
def origin(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as files:
        threading.Thread(target=files.serve_forever).start()
        yield f"http://127.0.0.1:{files.server_port}"
        files.shutdown()


def test_the_dashboard_follows_the_orders_of_a_period(page, deployment, origin, tmp_path):
    deployment.set(cors_origins=origin)
    server = deployment.serve("--no-worker").wait_until_ready()
    (tmp_path / "index.html").write_text(read("examples/dashboard.html").replace("http://localhost:8000", server.url))
    page.goto(origin)
    expect(page.get_by_role("alert")).to_contain_text("orders")

    run_python(blocks("docs/walkthroughs.md", "python")[0], tmp_path, server)
    expect(page.get_by_role("listitem")).to_have_text(["scone: 1", "coffee: 1"])
    page.get_by_label("In the last").select_option(label="day")
    expect(page.get_by_role("listitem")).to_have_text(["coffee: 24", "soup: 16", "scone: 8"])
    order = {"nodes": ["<b>tea</b>"], "attributes": {"time": datetime.now(UTC).isoformat()}}
    server.change("orders", add=[order]).raise_for_status()
    expect(page.get_by_role("listitem").last).to_have_text("<b>tea</b>: 1")
