import pytest

from tests.app.http.routes.sample import FILE
from tests.databases import empty_database
from tests.demo import demo_file
from tests.services import local_api


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    with empty_database("sqlite", tmp_path_factory.mktemp("queries")) as url, local_api(url) as api:
        api.ingest("g", FILE, max_distance_error=0)
        api.ingest("demo", demo_file(), method="compact")
        yield api
