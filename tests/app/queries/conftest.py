import pytest

from tests import orders
from tests.databases import empty_database
from tests.services import local_api


@pytest.fixture(scope="module", params=["stored", "changed"])
def shop(request, tmp_path_factory):
    """A service with the hypergraph `shop`, and DuckDB with the same lines."""
    stored, later = orders.order_lines(range(40)), orders.order_lines(range(35, 50), seed=1, items=14)
    with empty_database("sqlite", tmp_path_factory.mktemp("shop")) as url, local_api(url) as api:
        api.ingest("shop", orders.as_csv(stored), **orders.OPTIONS)
        if request.param == "changed":
            api.change("shop", **orders.as_change(later)).raise_for_status()
            stored = [line for line in stored if int(line[0]) < 35] + later
        yield api, orders.judge(stored)
