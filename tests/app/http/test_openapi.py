import os
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from tests.demo import demo_file
from tests.services import PATIENCE

# Most requests aim at a real hypergraph and real nodes, or they would all end at the same 404.
CONFIGURATION = """
[dictionaries.names]
values = ["demo"]

[dictionaries.nodes]
values = ["basil", "miso", "gin"]

[parameters]
"path.name" = { dictionary = "names", probability = 0.9 }
"query.node" = { dictionary = "nodes", probability = 0.8 }
"query.timeout" = 30  # A tiny one rightly ends in a 504.
"query.source" = { dictionary = "nodes", probability = 0.9 }
"query.target" = { dictionary = "nodes", probability = 0.9 }
"""

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_schemathesis_finds_no_error_and_no_mismatch(deployment, tmp_path):
    deployment.set(simulation_time_limit=0.2)
    server = deployment.serve().wait_until_ready()
    server.ingest("demo", demo_file())
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    options = ["--checks", CHECKS, "--seed", "1", "--max-examples", "15", "--phases", "examples,coverage,fuzzing"]
    # Deleting comes last, or it would take the hypergraph from the other routes.
    for selection in "--exclude-method", "--include-method":
        done = subprocess.run(
            [*command, *options, selection, "DELETE"], cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE
        )
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert '"path":"/v1/hypergraphs/demo/distance","status":200' in server.log()
    assert "Traceback" not in server.log()


@pytest.fixture(scope="module")
def document(demo_server):
    return demo_server.http.get("/openapi.json").json()


def test_every_json_response_is_typed(document):
    for path, operations in document["paths"].items():
        for operation in operations.values():
            status, response = min(operation["responses"].items())
            if status != "204" and not path.endswith(("/metrics", "/export")):
                assert "$ref" in response["content"]["application/json"]["schema"], path


def test_every_example_fits_its_schema(document):
    schemas = document["components"]["schemas"]
    examples = [(name, example) for name, schema in schemas.items() for example in schema.get("examples", [])]
    assert len(examples) > 15
    for name, example in examples:
        jsonschema_rs.validate({"$ref": f"#/components/schemas/{name}", "components": document["components"]}, example)


GENERATOR = shutil.which(os.environ.get("TEST_CLIENT_GENERATOR", "openapi-python-client"))
GENERATED_PROGRAM = """
import sys
from generated import Client
from generated.api.hypergraphs import ingest
from generated.api.queries import distance_batch, neighbors
from generated.models import DistanceBatchJsonBody, IngestJsonBody

client = Client(sys.argv[1], raise_on_unexpected_status=True)
job = ingest.sync(client=client, name="g", wait=600, body=IngestJsonBody(hyperedges=[["a", "b", "c"], ["c", "d"]]))
first = neighbors.sync("g", client=client, node="a", hops=2, limit=2)
second = neighbors.sync("g", client=client, node="a", hops=2, cursor=first.next_)
batch = distance_batch.sync("g", client=client, body=DistanceBatchJsonBody(pairs=[["a", "d"]]))
print(job.status, *(row.node for row in first.results + second.results), batch.results[0].distance)
"""


@pytest.mark.skipif(not GENERATOR, reason="openapi-python-client is neither on the PATH nor in TEST_CLIENT_GENERATOR")
def test_a_generated_client_ingests_and_pages(deployment, tmp_path):
    server = deployment.serve().wait_until_ready()
    (tmp_path / "openapi.json").write_bytes(server.http.get("/openapi.json").content)
    (tmp_path / "settings.yml").write_text("post_hooks: []")
    options = "generate --path openapi.json --meta none --output-path generated --config settings.yml --fail-on-warning"
    for command in (
        [GENERATOR, *options.split()],
        [Path(GENERATOR).resolve().with_name("python"), "-c", GENERATED_PROGRAM, server.url],
    ):
        environment = {**os.environ, "no_proxy": "*"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert done.stdout.split() == ["succeeded", "b", "c", "d", "2"]
