"""Ask any query that has no command of its own. Its parameters come from the service's OpenAPI document."""

from collections.abc import Mapping, Sequence
from typing import Any

import typer

from hypersum.app.cli import output
from hypersum.app.cli.asking import QueryFlags
from hypersum.client.connection import route


def ask_described(
    query: QueryFlags, rest: str, name: str, words: Sequence[str], pairs: Sequence[str], flags: Mapping[str, Any]
) -> bool:
    """Print the answer, or return False if there is no such route. `words` are its required parameters, in order."""
    connection = query.connect()
    operation = connection.call("GET", "/openapi.json")["paths"].get(f"/v1/hypergraphs/{{name}}/{rest}", {}).get("get")
    if operation is None:
        return False
    declared = {own["name"]: own["required"] for own in operation["parameters"] if own["in"] == "query"}
    params: dict[str, list[str]] = {}
    for pair in pairs:
        key, sign, value = pair.partition("=")
        if not sign:
            raise typer.BadParameter(f"--param takes NAME=VALUE, and {pair!r} has no =.")
        params.setdefault(key, []).append(value)
    required = [key for key, is_required in declared.items() if is_required and key not in params]
    if len(words) != len(required):
        raise typer.BadParameter(f"After the hypergraph's name, {rest} takes {' and '.join(required) or 'nothing'}.")
    mode = query.mode if "mode" in declared or query.mode != "exact" else None
    given = {"mode": mode, **query.filters(), **flags, **dict(zip(required, words, strict=True)), **params}
    answer = connection.call("GET", route(name, f"/{rest}"), given)
    query.show(answer)
    if answer.get("next") and not query.as_json:
        output.note(f"These are the first {len(answer['results'])} of {answer['total']}. --param limit= shows more.")
    return True
