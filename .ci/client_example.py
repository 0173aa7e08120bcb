"""What a notebook does with an installed hypersum: with the service at a URL, and with a private one."""

import sys

import pandas as pd

from hypersum.client import connect

frame = pd.DataFrame(
    {
        "order": [1, 1, 2, 2],
        "item": ["yogurt", "oats", "oats", "honey"],
        "time": ["2024-02-01", "2024-02-01", "2024-03-01", "2024-03-01"],
    }
)

for url in sys.argv[1], None:
    with connect(url) as service:
        baskets = service.ingest("baskets", frame, edge_column="order", node_column="item", replace=True)
        assert baskets.measures("degree", "pagerank").loc["oats", "degree"] == 2
        assert list(baskets.similar("yogurt").index) == ["oats"]
        baskets.add([["yogurt", "honey"]])
        assert baskets.where("time>=2024-01-01").distance("yogurt", "honey") == 2
        assert service["baskets"].to_xgi().num_edges == 3
