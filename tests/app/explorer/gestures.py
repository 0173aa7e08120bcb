"""What a user does on a page."""

from contextlib import contextmanager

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


def open_view(page, url):
    """Go to another view of the open explorer, which is far quicker than loading it, and wait for the last to go."""
    heading = page.locator("h1").element_handle()
    page.goto(url)
    heading.wait_for_element_state("hidden")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def press_and_agree(page, name):
    """Press a button that asks first, and return its question."""
    questions = []
    page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    press(page, name)
    return questions[0]


def put_in(page, *nodes):
    for node in nodes:
        page.locator("[name=member]").fill(node)
        page.keyboard.press("Enter")


def set_filter(page, condition):
    page.get_by_label("Condition, in SQL").fill(condition)
    page.keyboard.press("Enter")


def add_condition(page, attribute, test, value):
    page.locator("#filter-attribute").select_option(label=attribute)
    page.locator("#filter-test").select_option(label=test)
    page.locator("#filter-value").fill(value)
    before = page.locator("#filter-text").input_value()
    press(page, "Add filter")
    expect(page.locator("#filter-text")).not_to_have_value(before)


@contextmanager
def held_back(page, pattern):
    """Keep the requests like this from the server until the block ends, as a slow network would."""
    held, is_over = [], False
    page.route(pattern, lambda route: route.continue_() if is_over else held.append(route))
    yield
    is_over = True
    for route in held:
        route.continue_()


def lose_the_answer_once(page, pattern):
    """Let the next request like this reach the server, and then fail it as a broken connection would."""
    browser, lost = page.context.new_cdp_session(page), []

    def lose(paused):
        lost.append(request := {"requestId": paused["requestId"]})
        if len(lost) == 1:
            browser.send("Fetch.failRequest", {**request, "errorReason": "ConnectionReset"})
        else:
            browser.send("Fetch.continueRequest", request)

    browser.on("Fetch.requestPaused", lose)
    browser.send("Fetch.enable", {"patterns": [{"urlPattern": pattern, "requestStage": "Response"}]})
