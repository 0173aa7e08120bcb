import pytest

from hypersum.engine.queries.graphs import LANDMARKS
from hypersum.engine.traversal.landmarks import usual_bytes
from hypersum.storage.catalog import Address
from tests.services import local_api, random_file


@pytest.mark.parametrize("method", ["faithful", "compact"])
def test_a_hypergraph_says_what_each_mode_takes_in_the_cache(database_url, tmp_path, method):
    with local_api(database_url, data_dir=tmp_path, cache_dir_bytes=0) as api:
        said = api.ingest("g", random_file(70_000), method=method)["memory_bytes"]
        cache = api.service.versions
        for mode in "approximate", "exact":
            cache.evict_all("g")
            api.get("g", "/distance", source="n1", target="n2", mode=mode)
            graph = getattr(cache._hypergraphs[Address("g")].stored, mode)()
            # It counts the usual landmarks, which a skeleton with no hubs goes without.
            usual = usual_bytes(graph.incidence.nodes, graph.incidences, LANDMARKS[mode])
            spared = 0 if len(graph.landmarks.vertices) else usual
            assert said[mode] == pytest.approx(cache.nbytes + spared, rel=0.03)
