"""No message tells the user of a page to pass a parameter."""

import ast
import re

from tests.manual import ROOT

OF_THE_API = r"\b[a-z_]+=|\b(GET|POST|PATCH) |[Pp]ass “"


def reworded(page, server, details):
    page.goto(server.url)
    return page.evaluate(
        """async (details) => {
          const { forThePage } = await import("./assets/wording/advice.js");
          return details.map((detail) => forThePage({ code: "", detail }));
        }""",
        details,
    )


def messages_in(path):
    """Yield each text of a module that is no docstring, with a word in the place of each value."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    inner = {own.value for own in nodes if isinstance(own, ast.Expr)}
    inner |= {part for own in nodes if isinstance(own, ast.JoinedStr) for part in own.values}
    for own in nodes:
        if isinstance(own, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "word" for part in own.values)
        elif isinstance(own, ast.Constant) and isinstance(own.value, str) and own not in inner:
            yield own.value


def test_every_message_about_a_file_or_a_value_names_controls(page, demo_server):
    paths = [
        path for folder in ("io", "values", "tables", "filters") for path in (ROOT / "engine" / folder).rglob("*.py")
    ]
    messages = [text for path in paths for text in messages_in(path) if re.search(OF_THE_API, text)]
    messages = [
        f"A cause. {text.strip()}" for text in messages if text.count(" ") > 3 and not re.search("[<{]|word=", text)
    ]
    assert len(messages) > 50
    assert [text for text in reworded(page, demo_server, messages) if re.search(OF_THE_API, text)] == []


def test_advice_is_reworded_and_users_text_is_not(page, demo_server):
    pairs = {
        "The cell 'pass split=none. GET /' is odd. Mend it, or pass format=lines&edge_column=1.": (
            "The cell 'pass split=none. GET /' is odd. Mend it, or choose “Format: lines” and “Hyperedge column: 1”."
        ),
        "It varies. Pass place=Unit price:member, or header=false.": (
            "It varies. Choose “Belongs to: member” for Unit price, or “Header: no”."
        ),
        "'g' has no node 'x'. lookup=label takes labels. GET /v1/hypergraphs/g/nodes?q= searches its nodes.": (
            "'g' has no node 'x'."
        ),
    }
    assert reworded(page, demo_server, list(pairs)) == list(pairs.values())
