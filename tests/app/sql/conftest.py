import pytest

from tests.app.queries.conftest import shop  # noqa: F401
from tests.databases import empty_database
from tests.services import local_api


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """One service for a module, since a sandbox takes a moment to start. Its hypergraph `g` stays as it is."""
    folder = tmp_path_factory.mktemp("sql")
    with empty_database("sqlite", folder) as url, local_api(url, data_dir=folder) as api:
        api.ingest("g", b"a,b,c\nc,d\nc,d\nx,y\n")
        yield api
