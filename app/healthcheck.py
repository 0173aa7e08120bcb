"""The image's health check: exit with 0 if the service on this machine is ready."""

import http.client
import os

_EVERY_ADDRESS = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


def is_ready() -> bool:
    """Ask /readyz. It reads the two variables itself, since to import the settings would take a second."""
    host, port = os.environ.get("HYPERSUM_HOST", ""), os.environ.get("HYPERSUM_PORT", "")
    connection = http.client.HTTPConnection(_EVERY_ADDRESS.get(host, host), int(port) if port.isdigit() else 8000)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == http.client.OK
    except OSError:
        return False


if __name__ == "__main__":
    raise SystemExit(not is_ready())
