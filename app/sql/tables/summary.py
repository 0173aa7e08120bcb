"""The tables of the stored summary. Like its routes, they lag behind the changes."""

import numpy as np
import pyarrow as pa

from hypersum.app.queries.definitions.summary import SuperhyperedgesQuery, SupernodesQuery
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.set_columns import SetColumns
from hypersum.app.queries.summary_json import correction_columns
from hypersum.app.queries.view import View
from hypersum.app.serving.version import Version
from hypersum.app.sql.shapes import conformed, row_schema
from hypersum.engine.runtime.cancellation import CancelToken

_QUERIES: dict[str, type[SupernodesQuery | SuperhyperedgesQuery]] = {
    "supernodes": SupernodesQuery,
    "superhyperedges": SuperhyperedgesQuery,
}
_IDS = pa.large_list(pa.large_string())

SUMMARY_SCHEMAS = {name: row_schema(query.registration) for name, query in _QUERIES.items()} | {
    "corrections": pa.schema({"superhyperedge": pa.int64(), "add": _IDS, "remove": _IDS, "weight": pa.int64()})
}


def summary_table(name: str, version: Version, token: CancelToken) -> pa.Table:
    """Return a table of the summary that a version stands on."""
    plan = Plan(version.summarized(), View(), token)

    def make() -> pa.Table:
        if name in _QUERIES:
            rows = _QUERIES[name]().run(plan).rows
            assert isinstance(rows, SetColumns)
            return conformed(rows.table(), SUMMARY_SCHEMAS[name])
        fixes = version.stored.summary().summary.corrections
        owners = np.repeat(np.arange(len(fixes.starts) - 1), np.diff(fixes.starts))
        table = correction_columns(plan.index, fixes, 0, len(owners)).table()
        return conformed(table.add_column(0, "superhyperedge", pa.array(owners)), SUMMARY_SCHEMAS[name])

    return plan.index.nodes.base.cache.get(("summary table", name), make, token)
