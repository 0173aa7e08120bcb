"""What happens around a write: a failure on the way, a slow page, a loose match, and Undo."""

import pytest
from playwright.sync_api import expect

from tests.app.explorer.gestures import drop, follow, held_back, lose_the_answer_once, press, press_and_agree, put_in

TABLE = b"edge,node,person\n1,a,Ann\n1,b,Bo\n2,b,Bo\n"


def remove_a_record(page, server, name):
    server.ingest(name, TABLE)
    page.goto(f"{server.url}/#/{name}/record?id=2")
    press_and_agree(page, "Remove")
    expect(page.get_by_role("heading", name="Pending changes")).to_be_visible()
    expect(page.get_by_role("button", name="Undo")).to_be_visible()


def test_a_file_that_was_accepted_is_not_offered_for_sending_again(page, api):
    page.goto(api.url)
    drop(page, ("g.csv", "a,b\n"))
    expect(page.locator(".preview")).to_contain_text("a, b")
    refusal = {"code": "forbidden", "detail": "The job cannot be shown."}
    page.route("**/v1/jobs/*", lambda route: route.fulfill(status=403, json=refusal))
    press(page, "Store and explore")
    expect(page.get_by_role("alert")).to_have_text("The job cannot be shown.")
    expect(page.get_by_role("button", name="Try again")).to_have_count(0)
    assert len(api.http.get("/v1/jobs").json()["results"]) == 1


def test_the_form_stays_disabled_until_the_next_page_is_drawn(page, demo_server):
    page.goto(demo_server.url)
    drop(page, ("awaited.csv", "a,b\n"))
    with held_back(page, "**/v1/hypergraphs?limit=*"):
        press(page, "Store and explore")
        expect(page.locator(".status .busy")).to_be_visible()
        expect(page.get_by_role("button", name="Store and explore")).to_be_disabled()
    expect(page.get_by_role("heading", name="awaited")).to_be_visible()


def test_a_side_table_is_previewed_with_its_first_row_as_the_header(page, api):
    api.ingest("g", b"a,b\n")
    page.goto(f"{api.url}/#/g/add?of=nodes")
    expect(page.get_by_role("button", name="Join")).to_be_visible()
    drop(page, ("people.csv", "a,b,c\nb,c,a\nc,a,b\n"))
    expect(page.locator(".samples th")).to_have_text(["", "a", "b", "c"])
    expect(page.locator(".samples tr").filter(has_text="Row 1").locator("td")).to_have_text(["Row 1", "b", "c", "a"])


def test_a_loose_match_is_shown_before_it_is_stored_and_can_be_a_new_node(page, api):
    api.ingest("g", b"Coffee,jam\n")
    page.goto(f"{api.url}/#/g/changes")
    page.locator("[name=member]").fill("coffee")
    press(page, "Add hyperedge")
    expect(page.get_by_role("alert")).to_contain_text("Nothing is stored yet")
    expect(page.get_by_text("“coffee” was taken for Coffee.")).to_be_visible()
    assert api.get("g")["version"] == 1
    press(page, "Make it a new node instead")
    press(page, "Add hyperedge")
    expect(page.get_by_text("Added coffee")).to_be_visible()
    assert api.sets("g") == {frozenset(["Coffee", "jam"]): 1, frozenset(["coffee"]): 1}


def test_a_repeated_write_does_not_find_its_own_id_taken(page, api):
    api.ingest("g", TABLE)
    page.goto(f"{api.url}/#/g/changes")
    put_in(page, "a")
    page.get_by_label("Record id").fill("new")
    lose_the_answer_once(page, "*/changes?strict*")
    press(page, "Add hyperedge")
    expect(page.get_by_role("button", name="Try again")).to_be_visible()
    assert api.get("g")["version"] == 2
    press(page, "Try again")
    expect(page.locator("#tab-changes .badge")).to_have_text("1")
    assert api.get("g")["version"] == 2


def test_an_edit_of_a_node_warns_of_the_lines_that_it_leaves(page, api):
    api.ingest("g", b"edge,node,price,sold\n1,a,2,2024-03-01\n1,b,3,2024-03-02\n2,a,2,2024-03-03\n")
    api.finish(api.post("g", "/hyperedges", content=b"edge,node,price,sold\n3,a,5,2024-03-04\n"))
    page.goto(f"{api.url}/#/g/node?id=a")
    press(page, "Edit: Label and attributes")
    expect(page.locator("form .warning")).to_contain_text("Lines can have values of their own for “price”.")
    page.get_by_label("price", exact=True).fill("9")
    press(page, "Save")
    expect(page.locator(".card:has(#edit-node) dd")).to_have_text("9")
    assert api.get("g", "/records", filter="price = 2")["total"] == 2


@pytest.mark.parametrize(("tab", "button"), [("Settings", "Save"), ("Overview", "person")])
def test_a_change_of_settings_ends_the_offer_to_undo(page, api, tab, button):
    remove_a_record(page, api, "g")
    follow(page, tab)
    if tab == "Settings":
        page.get_by_label("Time zone").fill("Europe/Oslo")
    press(page, button)
    expect(page.locator("#banners")).to_be_empty()


def test_undo_leads_to_the_overview_unless_the_user_has_moved_on(page, demo_server):
    remove_a_record(page, demo_server, "undone")
    press(page, "Undo")
    expect(page.locator(".tiles .headline").nth(1)).to_have_text("2")
    expect(page).to_have_url(f"{demo_server.url}/#/undone")

    remove_a_record(page, demo_server, "undone-later")
    with held_back(page, "**/restore?*"):
        press(page, "Undo")
        follow(page, "Records")
        expect(page.locator("tbody td:first-child")).to_have_text(["1"])
    expect(page.locator("tbody td:first-child")).to_have_text(["1", "2"])
    expect(page).to_have_url(f"{demo_server.url}/#/undone-later/records")
