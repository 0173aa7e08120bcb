"""The explorer in a real browser. A script error, a breach of its policy or a request to another host fails a test."""

import json
import os
import re
import shlex
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.services import eventually, random_file

CHROMIUM = os.environ.get("TEST_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="no Chromium on PATH or in TEST_CHROMIUM: the explorer is untested"
)

MARKUP = "<img src=x onerror=alert(1)>"

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    faults = []
    with browser.new_context(color_scheme="light") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda message: re.search("Security Policy|Trusted", message.text) and faults.append(message)
        )
        page.on(
            "request",
            lambda request: re.match(r"http://(?!127\.0\.0\.1:)|https:", request.url) and faults.append(request),
        )
        yield page
    assert faults == []


def drop(page, name, text):
    expect(page.get_by_text("Drop a file here")).to_be_visible()
    transfer = page.evaluate_handle(
        "([name, text]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); return t; }",
        [name, text],
    )
    page.dispatch_event(".dropzone", "drop", {"dataTransfer": transfer})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pixels_of(page, *kinds):
    """Count the canvas's pixels that have each of the theme's colours."""
    return page.locator("canvas").evaluate(
        """(canvas, kinds) => kinds.map((kind) => {
          const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(`--${kind}`).trim().slice(1), 16);
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          let count = 0;
          for (let i = 0; i < data.length; i += 4) count += (data[i] << 16 | data[i + 1] << 8 | data[i + 2]) === wanted;
          return count;
        })""",
        list(kinds),
    )


def test_a_dropped_file_becomes_a_picture(page, demo_server):
    page.goto(demo_server.url)
    drop(page, "My teams.csv", "a,b,c,a\nc,d\n")
    page.get_by_label("Compact").check()
    press(page, "Summarize")
    expect(page.get_by_role("heading", name="My-teams")).to_be_visible()
    expect(page.get_by_text("by the compact method")).to_be_visible()
    expect(page.get_by_text(demo_server.get("My-teams")["warnings"][0]["detail"])).to_be_visible()
    expect(page.get_by_text("Rows: 4 of 4 nodes")).to_be_visible()

    page.get_by_text("Export").click()
    with page.expect_download() as download:
        press(page, "json")
    assert json.loads(download.value.path().read_text()) == demo_server.get("My-teams", "/export")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_text("Drop a file here")).to_be_visible()
    assert demo_server.ask("My-teams").status_code == 404


def test_errors_are_in_plain_words_and_offer_the_mend(page, demo_server):
    demo_server.ingest("taken", b"a,b\n")
    page.goto(demo_server.url)
    drop(page, "taken.txt", "a,b,1\nb,c,-1\n")
    page.get_by_text("How to read the file").click()
    page.get_by_label("Weighted").check()
    press(page, "Summarize")
    press(page, "Replace it")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("could not be read.*line 2", re.IGNORECASE))
    page.get_by_label("Ignore weights").check()
    press(page, "Summarize")
    press(page, "Replace it")
    expect(page.get_by_text("version 2")).to_be_visible()


def test_a_refused_table_is_read_once_its_columns_are_chosen(page, demo_server):
    page.goto(demo_server.url)
    drop(page, "receipts.csv", "Receipt,Sku,Sold\nR1,a,2024-03-01\nR1,b,2024-03-01\n")
    press(page, "Summarize")
    expect(page.get_by_role("alert")).to_contain_text("'Receipt', 'Sku', 'Sold'")
    page.get_by_label("Edge column").fill("Receipt")
    page.get_by_label("Node column").fill("Sku")
    press(page, "Summarize")
    expect(page.get_by_text("2 nodes · 1 distinct hyperedge")).to_be_visible()


def test_a_hypergraph_that_only_changes_have_filled_is_shown(page, api):
    api.http.put("/v1/hypergraphs/live")
    api.change("live", add=[["a", "b"]])
    page.goto(f"{api.url}/#/live")
    expect(page.get_by_text("2 nodes · 1 distinct hyperedge")).to_be_visible()
    expect(page.get_by_role("main")).not_to_contain_text(re.compile("NaN|Infinity"))


def test_a_job_can_be_cancelled_even_after_a_reload(page, api):
    page.goto(api.url)
    drop(page, "g.csv", "a,b\n")
    press(page, "Summarize")
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    page.reload()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled. Nothing was changed.")).to_be_visible()
    assert api.http.get("/v1/jobs").json()["results"][0]["status"] == "cancelled"


def test_the_matrix_zooms_names_its_cells_and_can_be_shared(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo")
    eventually(lambda: all(pixels_of(page, "kept", "added", "removed")))
    canvas, caption = page.locator("canvas"), page.locator(".caption")
    whole = caption.inner_text()
    canvas.hover()
    expect(page.locator(".tooltip")).to_contain_text(re.compile(r"supernode \d+ · superhyperedge \d+"))
    page.mouse.wheel(0, -300)
    expect(caption).not_to_have_text(whole)
    zoomed = caption.inner_text()
    page.reload()
    expect(caption).to_have_text(zoomed)
    canvas.press("0")
    expect(caption).to_have_text(whole)
    expect(page.locator(".tooltip")).to_be_visible()


def test_a_query_shows_both_modes_its_path_and_a_curl_line_that_runs(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/query")
    expect(page.locator(".headline")).to_have_count(2)
    page.get_by_label("Other node").fill("lemongr")
    expect(page.locator("#target-suggestions option")).to_have_attribute("value", "lemongrass")
    page.get_by_label("Other node").fill("olive oil")
    page.locator("[name=source]").fill("miso")
    page.keyboard.press("Enter")
    path = demo_server.get("demo", "/path", source="miso", target="olive oil")
    for _ in range(2):
        expect(page.locator(".stop text")).to_have_text(path["nodes"])
        expect(page.locator(".hyperedge")).to_have_count(path["distance"])
        expect(page.locator(".headline").first).to_contain_text(f"{path['distance']} hop")
        expect(page.get_by_text(re.compile(r"\d ms in the server, .* there and back"))).to_have_count(2)
        command = shlex.split(page.locator("code").last.inner_text())
        page.reload()
    answer = json.loads(subprocess.run([*command, "--noproxy", "*"], capture_output=True, check=True).stdout)
    assert (answer["mode"], answer["target"]) == ("approximate", "olive oil")


def test_an_influence_run_is_plotted(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/influence")
    page.get_by_label("Most seeds").fill("6")
    press(page, "Find seeds")
    expect(page.locator(".chart circle")).to_have_count(6)
    page.reload()
    expect(page.locator("tbody tr")).to_have_count(6)


def test_markup_in_a_node_stays_text_in_every_view(page, demo_server):
    demo_server.ingest("markup", json.dumps([[MARKUP, "a"], [MARKUP, "b"]]))
    page.goto(f"{demo_server.url}/#/markup/structure")
    expect(page.locator(".chart")).to_have_count(3)
    page.get_by_role("link", name=MARKUP).click()
    expect(page.locator("[name=source]")).to_have_value(MARKUP)
    page.goto(f"{demo_server.url}/#/markup/query?source=a&target=b")
    expect(page.locator(".stop title").nth(1)).to_have_text(MARKUP)
    page.goto(f"{demo_server.url}/#/markup/influence")
    press(page, "Find seeds")
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
    page.goto(f"{demo_server.url}/#/markup")
    expect(page.get_by_text("Rows: 3 of 3")).to_be_visible()
    page.locator("canvas").hover()
    expect(page.locator(".tooltip")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0
    assert "script-src 'self';" in demo_server.http.get("/").headers["content-security-policy"]


def test_a_key_is_asked_for_and_kept_out_of_links(page, deployment):
    deployment.set(api_keys="writer-secret", read_only_api_keys="reader-secret")
    server = deployment.serve().wait_until_ready()

    def answer(prompt, key):
        expect(page.get_by_role("dialog")).to_contain_text(prompt)
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")

    page.goto(server.url)
    answer("needs a key", "wrong")
    answer("did not accept", "reader-secret")
    drop(page, "g.csv", random_file(20).decode())
    press(page, "Summarize")
    answer("can only read", "writer-secret")
    page.get_by_role("link", name="Query").click()
    expect(page.locator("code").first).to_contain_text("Bearer $HYPERSUM_KEY")
    assert "secret" not in page.url + page.content()


def test_the_theme_follows_the_system_until_it_is_chosen(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    eventually(lambda: all(pixels_of(page, "kept")))
    press(page, "Light theme")
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(245, 246, 249)")


def test_every_view_fits_a_narrow_screen_and_the_keyboard(page, demo_server):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{demo_server.url}/#/demo")
    expect(page.locator("canvas")).to_be_visible()
    page.get_by_role("link", name="Overview").focus()
    for landmark in ".ranking", ".walk", "[name=beta]":
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator(landmark)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_reference_page_works_offline(page, demo_server):
    page.goto(f"{demo_server.url}/docs")
    page.get_by_text("/healthz", exact=True).click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"ok"')
