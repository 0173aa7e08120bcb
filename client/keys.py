"""Issue an API key, which the service shows only once."""

from hypersum.client.connection import Connection, Json, segment


def issue_key(connection: Connection, request: Json) -> Json:
    """Return a new key. If the answer that had it was lost on the way, revoke that one and ask for another."""
    while "key" not in (issued := connection.call("POST", "/v1/keys", json=request)):
        connection.call("DELETE", f"/v1/keys/{segment(issued['id'])}")
    return dict(issued)
