"""What holds for every view, and the views of queries and of the summary."""

import json
import re
import shlex
import subprocess

import pytest
from playwright.sync_api import expect

from tests.app.explorer.gestures import drop, follow, open_view, press, press_and_agree, set_filter
from tests.services import eventually, local_api, random_file

MARKUP = "<img src=x onerror=alert(1)>"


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


def test_a_hypergraph_that_only_changes_have_filled_is_shown(page, api):
    api.http.put("/v1/hypergraphs/live")
    api.change("live", add=[["a", "b"]])
    page.goto(f"{api.url}/#/live")
    expect(page.get_by_text("2 nodes · 1 hyperedge · version 2")).to_be_visible()
    expect(page.get_by_role("main")).not_to_contain_text(re.compile("NaN|Infinity"))


def test_the_matrix_zooms_names_its_cells_and_can_be_shared(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/summary")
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
    canvas.click()
    expect(page.locator(".beneath .notice")).to_be_in_viewport()
    follow(page, "Open the hyperedge")
    expect(page.get_by_role("heading", name="Its nodes")).to_be_visible()
    page.go_back()
    canvas.press("Enter")
    node = page.locator(".beneath strong").inner_text()
    follow(page, node)
    expect(page.locator("h2.headline")).to_have_text(node)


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
        expect(page.locator(".stop")).to_have_text([path["labels"][node] for node in path["nodes"]])
        expect(page.locator(".hyperedge")).to_have_count(path["distance"])
        expect(page.locator(".headline").first).to_contain_text(f"{path['distance']} hop")
        expect(page.get_by_text(re.compile(r"\d ms in the server, .* there and back"))).to_have_count(2)
        command = shlex.split(page.locator("code").last.inner_text())
        page.reload()
    answer = json.loads(subprocess.run([*command, "--noproxy", "*"], capture_output=True, check=True).stdout)
    assert (answer["mode"], answer["target"]) == ("approximate", "olive oil")


def test_a_query_takes_labels_and_follows_directions_until_told_not_to(page, api):
    api.ingest("g", b"edge,node,name,direction\n1,a,Ann,tail\n1,b,Bo,head\n2,b,Bo,tail\n2,c,Cy,head\n3,d,Bo,tail\n")
    page.goto(f"{api.url}/#/g/query?source=cy&target=Ann")
    expect(page.locator(".headline")).to_have_text(["Not connected"])
    page.get_by_label("Directions").select_option("false")
    press(page, "Ask")
    expect(page.locator(".stop")).to_have_text(["Cy", "Bo", "Ann"])
    page.get_by_label("Other node").fill("Bo")
    press(page, "Ask")
    expect(page.get_by_role("alert")).to_contain_text("Bo (b), Bo (d)")


def test_a_share_of_all_is_of_the_nodes_that_the_simulation_saw(page, demo_server):
    demo_server.ingest("shares", b"edge,node,shop\n1,a,x\n1,b,x\n2,c,y\n2,d,y\n2,e,y\n")
    page.goto(f"{demo_server.url}/#/shares/influence?filter=shop = 'x'")
    page.get_by_label("Infection chance").fill("1")
    press(page, "Find seeds")
    expect(page.locator("tbody td:last-child").first).to_have_text("100.0%")
    page.get_by_label("Start from").fill("A")
    press(page, "Run the spread")
    expect(page.locator(".spread .headline")).to_have_text("2.0 ± 0.0 nodes infected, or 100.0% of all")
    follow(page, "Jobs")
    follow(page, "Simulating a spread")
    expect(page.locator(".spread")).to_contain_text("the 2 nodes of version 1, under the filter shop = 'x'")


def test_another_filter_keeps_the_contagion_and_names_a_seed_that_it_leaves_out(page, demo_server):
    demo_server.ingest("seeds", b"edge,node,name,shop\n1,a,Ann,x\n1,b,Bo,x\n2,c,Cy,y\n2,d,Di,y\n")
    page.goto(f"{demo_server.url}/#/seeds/influence")
    page.get_by_label("Infection chance").fill("0.75")
    page.get_by_label("Steps").fill("3")
    set_filter(page, "shop = 'y'")
    expect(page.locator(".chip")).to_have_count(1)
    press(page, "Find seeds")
    expect(page.get_by_text("With β = 0.75, after 3 steps.")).to_be_visible()
    page.get_by_label("Start from").fill("Ann\nCy")
    press(page, "Run the spread")
    expect(page.get_by_role("alert")).to_contain_text("The filter keeps no line of Ann.")
    page.get_by_label("Steps").fill("9")
    page.get_by_label("Start from").fill("Di")
    page.keyboard.press("Tab")
    page.reload()
    expect(page.get_by_text("With β = 0.75, after 3 steps.")).to_be_visible()
    expect(page.get_by_label("Steps", exact=True)).to_have_value("9")
    press(page, "Clear all")
    expect(page.locator(".chip")).to_have_count(0)
    expect(page.get_by_label("Start from")).to_have_value("Di")


def test_a_request_that_failed_can_be_tried_again(page, demo_server):
    page.route("**/statistics*", lambda route: route.abort(), times=1)
    page.goto(f"{demo_server.url}/#/demo")
    press(page, "Try again")
    expect(page.locator(".tiles .headline").first).to_have_text(str(demo_server.get("demo")["nodes"]))


def test_an_influence_run_is_plotted(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/influence")
    page.get_by_label("Most seeds").fill("6")
    press(page, "Find seeds")
    expect(page.locator(".chart circle")).to_have_count(6)
    page.reload()
    expect(page.locator("tbody tr")).to_have_count(6)


def test_markup_in_a_node_stays_text_in_every_view(page, demo_server):
    demo_server.ingest("markup", json.dumps([{"id": MARKUP, "nodes": [MARKUP, "a"], MARKUP: MARKUP}, [MARKUP, "b"]]))
    page.goto(f"{demo_server.url}/#/markup")
    follow(page, MARKUP)
    expect(page.locator("h2.headline")).to_have_text(MARKUP)
    expect(page.locator(".dot title").first).to_have_text(MARKUP)
    views = ["nodes", "records", f"record?id={MARKUP}", "community?id=0", "changes", "query?source=a&target=b"]
    for view in *views, "bundles", "basket?list=a", "sql", "settings":
        open_view(page, f"{demo_server.url}/#/markup/{view}")
        expect(page.locator("main .card").filter(has_text=MARKUP[:25]).first).to_be_visible()
        assert page.locator("main img").count() == 0
    page.goto(f"{demo_server.url}/#/markup/influence")
    press(page, "Find seeds")
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
    page.goto(f"{demo_server.url}/#/markup/structure")
    expect(page.locator(".chart")).to_have_count(3)
    expect(page.get_by_text("Rows: 3 of 3")).to_be_visible()
    page.locator("canvas").hover()
    expect(page.locator(".tooltip")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0
    assert "script-src 'self';" in demo_server.http.get("/").headers["content-security-policy"]


@pytest.fixture
def server(database_url):
    """A service that needs a key. The test's own requests have the owner's."""
    with local_api(database_url, api_keys="writer-secret", read_only_api_keys="reader-secret") as api:
        api.http.headers["Authorization"] = "Bearer writer-secret"
        yield api


def test_a_key_is_asked_for_and_kept_out_of_links(page, server):
    def answer(prompt, key):
        expect(page.get_by_role("dialog")).to_contain_text(prompt)
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")

    page.goto(server.url)
    answer("needs a key", "wrong")
    answer("did not accept", "reader-secret")
    drop(page, ("g.csv", random_file(20).decode()))
    answer("can only read", "writer-secret")
    press(page, "Store and explore")
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    (job,) = server.http.get("/v1/jobs").json()["results"]
    server.finish(server.http.get(f"/v1/jobs/{job['id']}"))
    page.get_by_role("link", name="Query").click()
    expect(page.locator("code").first).to_contain_text("Bearer $HYPERSUM_KEY")
    assert "secret" not in page.url + page.content()

    press(page, "Change key")
    answer("from now on", "mistyped")
    expect(page.get_by_role("dialog")).to_contain_text("did not accept")
    press(page, "Not now")
    follow(page, "Keys")
    page.get_by_label("Name", exact=True).fill("Team")
    page.get_by_label("Hypergraphs", exact=True).last.fill("g, team-*")
    page.get_by_role("button", name="Issue the key").dblclick()
    team = {"Authorization": f"Bearer {page.locator('.issued code').inner_text()}"}
    expect(page.locator("tbody td")).to_have_text(["Team", "Read", "g, team-*", "Never", "Revoke"])
    assert server.http.get("/v1/hypergraphs/g", headers=team).is_success
    press_and_agree(page, "Revoke Team")
    expect(page.get_by_text("was revoked")).to_be_visible()
    assert server.http.get("/v1/hypergraphs/g", headers=team).status_code == 401


def test_the_theme_follows_the_system_until_it_is_chosen(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/summary")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    eventually(lambda: all(pixels_of(page, "kept")))
    press(page, "Light theme")
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(245, 246, 249)")


def test_every_view_fits_a_narrow_screen_and_the_keyboard(page, demo_server):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{demo_server.url}/#/demo")
    expect(page.locator(".ranking")).to_be_visible()
    page.get_by_role("link", name="Overview").focus()
    landmarks = ["#sort-5", "td .members", "#rules_page-on", "#node-list", ".sql-result table", ".walk", "[name=beta]"]
    for landmark in *landmarks, "[name=member]", "#snapshot-name", "canvas", "#save-reading":
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator(landmark).first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for view in "node?id=basil", "record?id=recipe-1":
        open_view(page, f"{demo_server.url}/#/demo/{view}")
        expect(page.locator(".network")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_reference_page_works_offline(page, demo_server):
    page.goto(f"{demo_server.url}/docs")
    page.get_by_text("/healthz", exact=True).click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"ok"')


def test_a_path_has_each_node_once_and_inside_just_its_hyperedges(page, api):
    hyperedges = [["a", "b", "both", "first"], ["b", "both", "c", "second"], ["c", "d"]]
    api.ingest("g", json.dumps(hyperedges))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{api.url}/#/g/query?source=a&target=d")
    expect(page.locator(".hyperedge")).to_have_count(3)
    shapes = [shape.bounding_box() for shape in page.locator(".hyperedge").all()]
    chips = [(chip.inner_text(), chip.bounding_box()) for chip in page.locator(".stop, .member").all()]
    assert sorted(node for node, _ in chips) == sorted(set().union(*hyperedges))
    for node, box in chips:
        assert 0 <= box["x"] <= 390 - box["width"]
        assert [own["y"] <= box["y"] <= own["y"] + own["height"] for own in shapes] == [node in e for e in hyperedges]
