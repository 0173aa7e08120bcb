"""Tables and scans of small data sets, with or without changes."""

import json
from dataclasses import replace

from hypersum.engine.changes.change import check_change, decode_change
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.limits import Limits
from hypersum.engine.model.schema import Declarations
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments.records import StoredSegment
from hypersum.engine.segments.table import Table, TableBuilder


def parsed(**change):
    decoded = decode_change(json.dumps(change).encode())
    check_change(decoded, Limits())
    return decoded


class Changing:
    """A data set with an overlay, as a server holds it."""

    def __init__(self, dataset, make_graph=ExactGraph.of, **declared):
        graph, table = make_graph(dataset.hypergraph), Table.of(dataset, Declarations(**declared), Cache())
        base = StoredSegment(dataset.hypergraph, dataset.records, graph, table.reader, Cache())
        self.overlay = Overlay(graph, table.nodes.base.ids, dataset.annotations, dataset.records)
        self.builder, self.version = TableBuilder(replace(table, segments=[base])), 1

    def apply(self, **change):
        self.version += 1
        self.overlay.apply(parsed(**change), self.version, Limits())
        return self

    def table(self, snapshot=None):
        return self.builder.table(snapshot or self.overlay.state(), NEVER_CANCELLED)

    def scan(self, snapshot=None):
        return scan_of(Selection.whole(self.table(snapshot)))


def scan_of(selection):
    return Scan(selection, Cache(), NEVER_CANCELLED)
