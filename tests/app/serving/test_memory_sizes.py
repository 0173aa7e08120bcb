import pytest

from hypersum.app.serving.loaded_version import VIEW_OF_MODE, LoadedVersion
from hypersum.engine.queries.view import LANDMARKS
from hypersum.storage import catalog
from tests.services import local_api, random_file


@pytest.mark.parametrize("method", ["faithful", "compact"])
def test_a_hypergraph_says_what_each_mode_takes_in_the_cache(database_url, tmp_path, method):
    settings = {"data_dir": tmp_path, "cache_dir_bytes": 0}
    with local_api(database_url, **settings) as api:
        said = api.ingest("g", random_file(70_000), method=method)["memory_bytes"]
        for mode in "approximate", "exact":
            version = LoadedVersion(api.database, catalog.get(api.database, "g"))
            version.nodes()
            view = VIEW_OF_MODE[mode](version)
            # It counts the landmarks, which a skeleton with no hubs goes without.
            spared = 0 if len(view.landmarks.vertices) else LANDMARKS[mode] * view.incidence.nodes
            assert said[mode] == pytest.approx(version.nbytes + spared, rel=0.02)
