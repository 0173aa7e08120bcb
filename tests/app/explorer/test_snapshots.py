"""Snapshots, their differences, and Undo."""

from playwright.sync_api import expect

from tests.app.explorer.gestures import follow, press, press_and_agree

TABLE = b"edge,node,state\n1,a,open\n1,b,open\n2,b,paid\n"


def test_a_snapshot_is_taken_compared_and_restored(page, demo_server):
    demo_server.ingest("monday", TABLE)
    before = demo_server.sets("monday")
    page.goto(f"{demo_server.url}/#/monday/snapshots")
    page.get_by_label("Name", exact=True).fill("noon")
    page.get_by_role("button", name="Take it").dblclick()
    expect(page.get_by_role("cell", name="noon")).to_be_visible()
    demo_server.change("monday", remove=[{"id": "2"}], records=[{"id": "1", "attributes": {"state": "paid"}}])
    follow(page, "Differences")
    expect(page.locator(".paged table").first.locator("td")).to_have_text(
        [*["Records", "0", "1", "1"], "Nodes", *"000"]
    )
    page.get_by_role("combobox", name="Change").select_option("changed")
    expect(page.locator(".paged table").last.locator("td")).to_have_text(
        ["Record 1", "Changed", "state: open", "state: paid"]
    )
    press_and_agree(page, "Restore")
    expect(page.locator("#banners")).to_contain_text("was restored")
    assert demo_server.sets("monday") == before


def test_undo_never_takes_later_changes_with_it(page, demo_server):
    demo_server.ingest("busy", TABLE)
    page.goto(f"{demo_server.url}/#/busy/record?id=2")
    press_and_agree(page, "Remove")
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    demo_server.change("busy", add=[["later"]])
    press(page, "Undo")
    expect(page.get_by_role("alert")).to_contain_text("has changed since")
    assert frozenset(["later"]) in demo_server.sets("busy")


def test_a_delete_is_undone_and_then_made_for_good(page, demo_server):
    demo_server.ingest("doomed", TABLE)
    page.goto(f"{demo_server.url}/#/doomed")
    press_and_agree(page, "Delete")
    page.get_by_role("button", name="Undo").dblclick()
    expect(page.get_by_role("heading", name="Leading nodes")).to_be_visible()
    press_and_agree(page, "Delete")
    page.get_by_role("link", name="doomed deleted").click()
    press_and_agree(page, "Erase for good")
    expect(page.get_by_text("Drop a file here")).to_be_visible()
    expect(page.locator("#banners")).to_be_empty()
    assert demo_server.ask("doomed", "/snapshots").status_code == 404
