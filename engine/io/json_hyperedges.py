"""Hyperedges as JSON: each a list of ids, or an object with `nodes`. The formats `json` and `jsonl` share this."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET

from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.json_document import Fields, Id, Ids, json_weights
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.ragged import Ragged

LIST_NAMES = ("hyperedges", "edges")


class _Record(msgspec.Struct, gc=False):
    nodes: tuple[Id, ...]
    weight: Any = UNSET


class HyperedgeCollector:
    """Gathers hyperedges, a batch at a time."""

    def __init__(self, source: Source) -> None:
        self.ids = Ids()
        self._source = source
        self._rows: list[Ragged] = []
        self._weights = [np.empty(0, np.int64)]
        self._other_fields: Counter[str] = Counter()

    def add(self, text: bytes, decode: Callable[[Any], list[Any]], place: Callable[[int], str]) -> None:
        """Take a batch, given how to decode it with a schema for one hyperedge, and where each hyperedge is."""
        edges = decode(tuple[Id, ...] | _Record)
        # Each field has a colon. Only if there are more than the known fields have is it worth a second look.
        known = sum(1 + (edge.weight is not UNSET) for edge in edges if type(edge) is not tuple)
        if known and text.count(b":") > known:
            records = (edge for edge in decode(tuple[Id, ...] | Fields) if isinstance(edge, dict))
            self._other_fields.update(key for record in records for key in record if key not in ("nodes", "weight"))
        self._rows.append(self.ids.rows([edge if type(edge) is tuple else edge.nodes for edge in edges]))
        given = [1 if type(edge) is tuple or edge.weight is UNSET else edge.weight for edge in edges]
        weights = json_weights(self._source, given, place)
        self._weights.append(np.ones(len(edges), np.int64) if weights is None else weights)
        self._source.limits.check_size(nodes=len(self.ids.numbers))

    def edge_list(self, metadata: dict[str, Any]) -> EdgeList:
        """Return all that was gathered."""
        self._source.not_kept("hyperedge_attributes", self._other_fields.total(), self._other_fields)
        nodes, integer_ids = self.ids.nodes()
        annotations = Annotations({}, integer_ids, metadata)
        return EdgeList(nodes, Ragged.concatenate(self._rows), np.concatenate(self._weights), annotations)
