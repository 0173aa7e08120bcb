"""The overview that the commands which load data print: enough to see that it was read as meant."""

from hypersum.app.cli import output
from hypersum.client.connection import Connection, route
from hypersum.client.errors import HypersumError

_LEADERS, _MOST_COLUMNS = 5, 20
_PLACES = {"records": "Of each record", "nodes": "Of each node", "members": "Of each line"}


def print_contents(client: Connection, name: str, as_json: bool) -> None:
    """Print its size, its commonest nodes and its attributes, and the warnings about its file."""
    described = client.call("GET", route(name))
    if as_json:
        output.print_json(described)
        return
    facts = output.name_and_size(described)
    try:
        facts["Commonest"] = _commonest(client, name)
        facts |= _attributes(client, name)
    except HypersumError as error:  # The data is stored, so the command has not failed.
        output.note(f"It is stored, but cannot be described yet: {error}")
    output.print_facts(facts)
    output.warn(described["warnings"])
    output.note(f"`hypersum show {name}` has the size and the accuracy of its summary.")


def _commonest(client: Connection, name: str) -> str:
    rows = client.call("GET", route(name, "/top"), {"by": "hyperdegree", "k": _LEADERS})["results"]
    return ", ".join(f"{row.get('label', row['node'])} ({row['value']:,})" for row in rows)


def _attributes(client: Connection, name: str) -> dict[str, str]:
    found, facts = client.call("GET", route(name, "/attributes")), {}
    for place, title in _PLACES.items():
        listed = [f"{own['name']} ({own['type']})" for own in found[place][:_MOST_COLUMNS]]
        if left := len(found[place]) - len(listed):
            listed.append(f"and {left:,} more")
        facts[title] = ", ".join(listed)
    return facts
