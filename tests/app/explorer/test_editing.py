"""Adding, editing and removing single records and nodes, and what users do around that."""

import json

from playwright.sync_api import expect

from tests.app.explorer.gestures import follow, lose_the_answer_once, press, press_and_agree, put_in
from tests.services import without_refs

TILL = (
    b"edge,node,name,qty,paid,year,direction\n"
    b"old,1,Coffee,2,true,2020,tail\nold,1,Coffee,5,true,2020,tail\nold,2,Jam,9007199254740993,true,2020,head\n"
    b"other,2,Jam,1,false,2021,tail\n"
)


def records(api):
    return {own["id"]: own for own in without_refs(api.get("g", "/records")["results"])}


def test_a_hyperedge_is_added_and_removed(page, api):
    api.ingest("g", TILL)
    page.goto(f"{api.url}/#/g/changes")
    put_in(page, "coffee", "scone")
    expect(page.locator(".lines td:first-child")).to_have_text(["Coffee (1)", "scone (new)"])
    page.get_by_label("qty of scone").fill("1,5")
    page.get_by_label("Record id").fill("old")
    page.get_by_label("year", exact=True).fill("2024")
    page.get_by_role("combobox", name="paid").select_option("true")
    press(page, "Add hyperedge")
    expect(page.get_by_role("alert")).to_contain_text("“1,5” is none")
    page.get_by_label("qty of scone").fill("3")
    press(page, "Add hyperedge")
    expect(page.get_by_role("alert")).to_contain_text("exists already")
    page.get_by_label("Record id").fill("new")
    press(page, "Add hyperedge")
    expect(page.get_by_text("Added the record new")).to_be_visible()
    (added,) = api.get("g", "/records", where="year>2023")["results"]
    assert (added["nodes"], added["members"]) == (["1", "scone"], {"scone": {"qty": 3}})
    assert added["attributes"] == {"paid": True, "year": 2024}

    follow(page, "Records")
    follow(page, "old")
    assert press_and_agree(page, "Remove") == "Remove the record “old”?"
    expect(page.locator("#banners")).to_contain_text("Removed the record “old”")
    expect(page.locator(".badge")).to_have_text("2")
    assert set(records(api)) == {"other", "new"}
    api.refresh("g")
    expect(page.get_by_text("The summary has every change.")).to_be_visible()


def test_a_double_click_or_a_lost_answer_adds_once(page, api):
    api.ingest("g", b"a,b\n")
    page.goto(f"{api.url}/#/g/changes")
    put_in(page, "c")
    page.get_by_role("button", name="Add hyperedge").dblclick()
    expect(page.get_by_text("Added c")).to_be_visible()
    put_in(page, "d")
    lose_the_answer_once(page, "*/changes?strict*")
    press(page, "Add hyperedge")
    press(page, "Try again")
    expect(page.get_by_text("Added d")).to_be_visible()
    assert api.sets("g") == {frozenset("ab"): 1, frozenset("c"): 1, frozenset("d"): 1}


def test_an_edit_keeps_all_that_it_does_not_touch_even_under_a_filter(page, api):
    api.ingest("g", TILL)
    expected = records(api)
    page.goto(f"{api.url}/#/g/record?id=old&filter=qty = 2")
    expect(page.get_by_text("This is the whole record")).to_be_visible()
    press(page, "Edit: Attributes")
    page.get_by_label("year", exact=True).fill("2019")
    press(page, "Save")
    expect(page.locator("dd")).to_have_text(["true", "2019"])
    expected["old"]["attributes"]["year"] = 2019
    assert records(api) == expected

    press(page, "Edit: Its nodes")
    page.get_by_label("qty of Coffee").last.fill("6")
    press(page, "Save")
    expect(page.locator(".bounded td:last-child")).to_have_text(["2", "6", "9007199254740993"])
    expected["old"] |= {"repeats": {"1": [{"qty": 2}, {"qty": 6}]}}
    expected["old"]["members"]["1"] = {"qty": [2, 6]}
    assert records(api) == expected

    press(page, "Edit: Its nodes")
    page.get_by_label("qty of Coffee").last.fill("7")
    api.change("g", records=[{"id": "old", "attributes": {"year": 1999}}])
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("has changed since")
    assert records(api)["old"]["attributes"]["year"] == 1999


def test_an_edit_of_lines_keeps_the_cells_that_the_form_does_not_show(page, api):
    rows = ["A,1,Tea,2,2.50,5", "A,2,Jam,1,4.00,", "A,2,Red jam,3,4.10,", "A,3,Bun,1,1.00,", "B,2,Jam,5,4.00,7"]
    header, columns = "order,sku,title,qty,price,fee", {"edge_column": "order", "node_column": "sku"}
    api.ingest("g", "\n".join([header, *rows]), label_column="title", place="price:member", **columns)
    page.goto(f"{api.url}/#/g/record?id=A")
    press(page, "Edit: Its nodes")
    page.get_by_label("qty of Jam").last.fill("6")
    page.get_by_label("Take out Bun").click()
    put_in(page, "Tea")
    page.get_by_label("qty of Tea").nth(1).fill("9")
    press(page, "Save")
    expect(page.get_by_text("The record “A” was edited.")).to_be_visible()
    edited = [rows[4], rows[0], "A,1,Tea,9,,", rows[1], "A,2,Red jam,6,4.10,"]
    assert api.ask("g", "/export", format="table").text.splitlines() == [header, *edited]


def test_the_form_says_that_lines_keep_values_of_their_own(page, api):
    api.ingest("g", b"edge,node,sold\n1,a,2024-03-01\n1,b,2024-03-02\n2,a,2024-03-03\n")
    page.goto(f"{api.url}/#/g/record?id=1")
    press(page, "Edit: Attributes")
    expect(page.locator("form .warning")).to_contain_text("their own for “sold”")


def test_a_node_changes_its_sides(page, api):
    api.http.put("/v1/hypergraphs/g")
    api.change("g", add=[{"id": "r", "tail": ["a", "b"], "head": ["b", "c"], "members": {"c": {"qty": 2}}}])
    page.goto(f"{api.url}/#/g/record?id=r")
    press(page, "Edit: Its nodes")
    for node, side in {"a": "Head", "b": "Tail", "c": "Both"}.items():
        page.get_by_label(f"Side of {node}").select_option(label=side)
    press(page, "Save")
    expect(page.get_by_text("The record “r” was edited.")).to_be_visible()
    record = records(api)["r"]
    assert (record["tail"], record["head"], record["members"]) == (["b", "c"], ["a", "c"], {"c": {"qty": 2}})


def test_a_line_is_not_said_to_be_on_both_sides_for_its_node_being_so(page, api):
    api.http.put("/v1/hypergraphs/g")
    repeats = {"a": [{"qty": 1}, {"qty": 2}, {"qty": 3}]}
    api.change("g", add=[{"id": "r", "tail": ["a", "b"], "head": ["a", "b"], "repeats": repeats}]).raise_for_status()
    page.goto(f"{api.url}/#/g/record?id=r")
    expect(page.get_by_role("cell", name="tail or head")).to_have_count(3)
    expect(page.get_by_role("cell", name="tail and head")).to_have_count(1)


def test_a_label_is_edited(page, api):
    api.ingest("g", TILL)
    page.goto(f"{api.url}/#/g/node?id=1")
    press(page, "Edit: Label and attributes")
    page.get_by_label("Label", exact=True).fill("Espresso")
    page.keyboard.press("Enter")
    expect(page.locator("h2.headline")).to_have_text("Espresso")


def test_a_removal_takes_just_the_record_that_is_shown(page, api):
    described = [{"nodes": ["a", "b"], "attributes": {"n": n}} for n in range(3)]
    api.ingest("g", json.dumps([*described, {"nodes": ["a", "b"], "weight": 260}]))
    page.goto(f"{api.url}/#/g/records")
    page.get_by_role("link", name="Open").nth(2).click()
    expect(page.locator("dd")).to_have_text("2")
    press_and_agree(page, "Remove")
    expect(page.locator(".badge")).to_have_text("1")
    follow(page, "Records")
    page.get_by_role("link", name="Open").nth(2).click()
    assert press_and_agree(page, "Remove") == "Remove 1 of 260 equal hyperedges?"
    expect(page.locator(".badge")).to_have_text("2")
    left = [(own["attributes"], own["weight"]) for own in api.get("g", "/records")["results"]]
    assert left == [({"n": 0}, 1), ({"n": 1}, 1), ({}, 259)]


def test_hyperedges_that_a_filter_has_cut_into_one_are_removed_only_whole(page, api):
    api.ingest("g", b"a,b\na,c\nb,c\n")
    page.goto(f"{api.url}/#/g/records?filter=_node = 'a'")
    follow(page, "Open")
    expect(page.get_by_text("The filter has cut several hyperedges")).to_be_visible()
    expect(page.get_by_role("button", name="Remove", exact=True)).to_have_count(0)
    press(page, "Clear all")
    expect(page.locator("td .members")).to_have_text(["a, b", "a, c"])
    follow(page, "Open")
    expect(page.get_by_role("button", name="Remove", exact=True)).to_be_visible()
    expect(page.locator("td .members")).to_have_text(["a, c", "b, c"])
