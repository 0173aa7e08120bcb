"""What a user does on a page."""

from playwright.sync_api import expect


def drop(page, *files):
    """Drop some pairs of a name and a text on whatever page is open."""
    expect(page.locator("h1")).to_be_visible()
    transfer = page.evaluate_handle(
        "(files) => { const t = new DataTransfer();"
        "for (const [name, text] of files) t.items.add(new File([text], name));"
        "return t; }",
        list(map(list, files)),
    )
    page.dispatch_event("h1", "drop", {"dataTransfer": transfer})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
