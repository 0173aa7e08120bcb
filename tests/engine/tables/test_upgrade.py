from dataclasses import replace

from hypersum.engine import io
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.tables.upgrade import schema_from_header, with_settled_schema


def test_the_parts_of_a_joined_key_are_recovered_from_the_ids():
    file = b"day,guest,dish\n2024-01-01,7,soup\n2024-01-02,,pie\n"
    dataset = io.read(file, io.ReadOptions(edge_column=("guest", "day"), node_column="dish"))
    only_ids = replace(dataset.records, properties=PropertyTable(2, {}, dataset.records.properties.notes))
    old = replace(
        dataset, records=only_ids, annotations=Annotations(schema=schema_from_header("table", dataset.reading))
    )
    upgraded = with_settled_schema(old)
    assert upgraded.records.properties.objects() == [{"guest": "7", "day": "2024-01-01"}, {"day": "2024-01-02"}]
    assert upgraded.annotations.schema == dataset.annotations.schema
