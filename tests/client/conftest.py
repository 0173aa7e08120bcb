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
