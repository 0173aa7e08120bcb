import httpx
import pytest

from hypersum.client import connect


@pytest.fixture
def service(demo_server):
    """A connection to the shared service, which is left as it was found."""
    with connect(demo_server.url) as service:
        before = set(service)
        yield service
        for name in set(service) - before:
            service[name].delete()


@pytest.fixture
def scripted(monkeypatch):
    """Return a service that gives some answers in turn, and the list of the requests that it has had."""
    monkeypatch.setattr("hypersum.client.connection.PAUSES", (0, 0))

    def start(*answers):
        seen, left = [], list(answers)

        def answer(_, request):
            request.read()
            seen.append(request)
            if isinstance(given := left.pop(0), Exception):
                raise given
            return given

        monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)
        return connect("http://localhost"), seen

    return start
