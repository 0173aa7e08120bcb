"""SPMF's transactions: one a line as numbers, perhaps below `@ITEM` lines that name them."""

import re

import numpy as np

from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.unread_formats import refuse_unread
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.numeric import scan_numbers
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.ragged import Ragged

_SIGNATURE = re.compile(rb"\s*@(CONVERTED_FROM_\w+|ITEM=\d+=)")
_HEADING = re.compile(rb"(?:\s*+[@#%][^\r\n]*+)*+")
_ITEM = re.compile(rb"@ITEM=(\d{1,18})=([^\r\n]*)")


def read(source: Source) -> EdgeList:
    """Read the numbers as node ids. A name becomes its node's attribute `name`."""
    start = next(_HEADING.finditer(source.data)).end()
    refuse_unread(source, start)
    names = {int(number): name.decode().strip() for number, name in _ITEM.findall(source.data, 0, start)}
    numbers = scan_numbers(source, start=start)
    numbers.refuse_cells(numbers.values < 0, "an item's number, as SPMF's transactions have")
    ids, places = np.unique(np.append(numbers.values, np.fromiter(names, np.int64)), return_inverse=True)
    source.limits.check_size(nodes=len(ids))
    edges = Ragged(numbers.starts, places[: len(numbers.values)].astype(np.int32))
    attributes = {str(node): {"name": name} for node, name in names.items() if name}
    return EdgeList(list(map(str, ids.tolist())), edges, annotations=Annotations(NodeAttributes.of(attributes)))


register_format(
    Format(
        name="spmf",
        title="SPMF",
        description="SPMF's transactions, with the names of their items.",
        signature=lambda source: _SIGNATURE.match(source.data),
        read=read,
    )
)
