"""KONECT's bipartite networks: a line for each incidence, with the node on the left and the hyperedge on the right."""

import re

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.formats.listing import Listing, gather, numbered_nodes
from hypersum.engine.formats.numeric import scan_numbers
from hypersum.engine.formats.source import Source

SIGNATURE = re.compile(rb"\s*% ?(bip|sym|asym)(?:[ \t]+[a-z]+)?[ \t]*(?![^\r\n])")
_SIZES = re.compile(rb"\s*%[ \t]*(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*(?![^\r\n])")


def read(source: Source) -> Listing:
    """Read the first two columns. A second comment may give the numbers of incidences, nodes and hyperedges."""
    signature = SIGNATURE.match(source.data)
    if signature and signature[1] != b"bip":
        raise InputError(
            f"Line 1 says that this KONECT network is '{signature[1].decode()}', and only bipartite ones ('bip') are "
            "hypergraphs. To take each pair as a hyperedge, keep the first two columns and pass format=lines."
        )
    sizes = _SIZES.match(source.data, signature.end()) if signature else None
    incidences, nodes, hyperedges = map(int, sizes.groups()) if sizes else (0, 0, 0)
    source.limits.check_size(incidences=incidences, hyperedges=hyperedges)
    source.check_claim("max_nodes", nodes)
    numbers = scan_numbers(source, spare=3)
    widths = np.diff(numbers.starts)
    numbers.refuse_rows((widths < 2) | (widths > 4), "a node, a hyperedge, and perhaps a weight and a time")
    left, right = numbers.column(0), numbers.column(1)
    numbers.refuse_cells(left < 0, "a node's number", 0)
    numbers.refuse_cells(right < 0, "a hyperedge's number", 1)
    source.not_kept("incidence_weights", int(np.count_nonzero(widths > 2)))
    source.not_kept("incidence_attributes", int(np.count_nonzero(widths > 3)), ["time"])
    edge_ids, edge_of = np.unique(right, return_inverse=True)
    source.not_kept("hyperedge_ids", len(edge_ids))
    in_range = ((left >= 1) & (left <= nodes) & (right >= 1) & (right <= hyperedges)).all()
    if sizes and (not in_range or incidences != numbers.rows):
        source.warn(
            "header_differs",
            f"The header's counts ({incidences:,} incidences, {nodes:,} nodes, {hyperedges:,} hyperedges) do not fit "
            f"the {numbers.rows:,} lines below it, which were read as they are. Is the file cut short?",
        )
    elif sizes:
        edges = gather(edge_of.astype(np.int32), (left - 1).astype(np.int32), len(edge_ids))
        return Listing(numbered_nodes(source, nodes), edges, unlisted=hyperedges - len(edge_ids))
    node_ids, node_of = np.unique(left, return_inverse=True)
    source.limits.check_size(nodes=len(node_ids))
    edges = gather(edge_of.astype(np.int32), node_of.astype(np.int32), len(edge_ids))
    return Listing(list(map(str, node_ids.tolist())), edges)
