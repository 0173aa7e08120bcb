import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from hypersum.storage.database import Database
from tests.databases import empty_database
from tests.services import Deployment, local_api

# The first call of a kernel compiles it, so no example has a deadline.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# At the default threshold, collecting garbage takes a twentieth of a run.
gc.set_threshold(50_000)

# A developer's own settings must neither change a test nor lead one to a real database.
for _name in [name for name in os.environ if name.startswith("HYPERSUM_")]:
    del os.environ[_name]


_WHOLE_SERVICE_FIXTURES = {"deployment", "demo_server", "made", "browser"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the end-to-end tests. Start the longest kind first, so that quick ones fill the end of a parallel run."""
    for item in items:
        if _WHOLE_SERVICE_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.end_to_end)
    items.sort(key=lambda item: "deployment" not in getattr(item, "fixturenames", ()))


def pytest_collection_finish():
    """Spare each full collection of garbage the modules and the tests, which all stay."""
    gc.freeze()


@pytest.fixture
def database_url(request, tmp_path):
    with empty_database(getattr(request, "param", "sqlite"), tmp_path) as url:
        yield url


@pytest.fixture
def database(database_url):
    database = Database(database_url)
    yield database
    database.close()


@pytest.fixture
def api(database_url):
    with local_api(database_url) as api:
        yield api


@pytest.fixture
def deployment(database_url, tmp_path):
    with Deployment(database_url, tmp_path) as deployment:
        deployment.set(worker_timeout=3)
        yield deployment


@pytest.fixture(scope="session")
def demo_server(tmp_path_factory):
    """One whole service with the demo, for the tests that drive it as a person would."""
    folder = tmp_path_factory.mktemp("demo")
    with empty_database("sqlite", folder) as url, Deployment(url, folder) as deployment:
        yield deployment.serve("--demo").wait_until_ready()
