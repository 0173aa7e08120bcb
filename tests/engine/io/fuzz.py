"""Feed damaged files to the readers: `python -m tests.engine.io.fuzz SEED COUNT`.

Set NUMBA_BOUNDSCHECK=1 and a NUMBA_CACHE_DIR of its own, since a kernel cached without the checks stays without them.
A file must be refused with an InputError, or else give a hypergraph that survives being written and read again.
"""

import faulthandler
import io
import json
import random
import sys
import warnings
import zipfile
from collections import Counter
from dataclasses import replace

import msgspec
import numpy as np
import pyarrow as pa
from scipy import sparse

from hypersum.engine.errors import InputError
from hypersum.engine.io import ReadOptions, check_options, preview, read, readable_formats, writable_formats, write
from hypersum.engine.io.edge_list import _count_repeats
from hypersum.engine.io.text import scanner
from hypersum.engine.limits import Limits
from hypersum.engine.model.ragged import Ragged
from tests.engine.io.files import COMPRESSORS, arrow, codes, matlab, parquet, tarred, workbook, zipped
from tests.hypergraphs import weighted_sets

LIMITS = Limits(max_decompressed_bytes=2**20, max_nodes=2000, max_incidences=20_000)
TEXTS = [
    b'a,b,c\r\n"Doe, J.","say ""hi""",x\n# note\n\n,,\nc,d,caf\xc3\xa9\n',
    b"Title\n\nid;Item1;Item2;weight\n1;a;b;2\n2;b;;3.0\n",
    b",0,1\n0,a,b\n1,b,\n",
    b"sep=|\n#a|#b\n#b|longer than seven bytes\n",
    b"1 2\t3\n% c\n3  4 \r4 5",
    b"# hypersum: lines weighted\n'=1,\"' \",2\n7\n",
    b"Export\n\nNode\tEdge ID\tweight\trole\na\t1\t2\tx\nb\t1\t2\t\n\t2\t\t\nz\t\t\t\n",
    b"group member\ng a\ng b\n",
    b'{"nodes":["z"],"metadata":{"k":[NaN]},"hyperedges":[[],[1,2.0],{"nodes":["a\\n\\ud83d\\ude00"],"weight":2,"t":1}]}',
    b'{"e1":["a"],"e2":{"nodes":["a","b"]}}',
    b'["a","b"]\n{"nodes":[3],"weight":1e2}\n',
    b'{"network-type":"asc","nodes":[{"node":1,"attrs":{"x":-Infinity,"weight":[1]}}],"edges":[{"edge":"e","weight":2},'
    b'{"edge":3,"attrs":{"weight":4}}],"incidences":[{"edge":"e","node":1,"direction":"head"},{"edge":3,"node":"b"}]}',
    b'{"hypergraph-data":{},"node-data":{"1":{"n":"x"}},"edge-data":{"0":{"weight":2}},"edge-dict":{"0":[1,"b"]}}',
    b"% hypersum: hmetis\n2 3 11\n7 1 2\n2 2 3\n1\n1\n5\n",
    b'% hypersum: hmetis\n% hypersum id: "a"\n% hypersum id: "b"\n1 2\n1 2\n',
    b"% bip unweighted\n% 3 3 3\n1 1\n2 1 5\n2 2 1 99\n",
    b"%%MatrixMarket matrix coordinate real general\n% c\n3 4 3\n1 1 2.0\n2 1 2e0\n3 2 1\n",
    b"%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 1 -1\n",
    b"%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n0\n2\n",
    b"%%MatrixMarket matrix array real general\n2 2\n1\n0\n2\n2\n",
    b"V\na b\nc\nd\nE\n0 1,3\n2,1\nC\n0\nd,a b\n,c,4\n",
    b'Sales\n\nReceipt;Sku;Units;Sold;direction\nR1;a;2;01/02/2024;tail\nR1;"b;c";1.5;01/02/2024;head\nR2;a;NA;;\n',
    b"""id,items,year\n1,"['a', 'b\\'c']",2020\n2,"{a,d}",\n3,[1 2],2021\n""",
    b",tea,jam,rye\nx,TRUE,FALSE,TRUE\ny,FALSE,FALSE,TRUE\n",
    b"1 0 1\n0 0 2\n1 1 0\n",
    b"ONE\thttp://x.example\ta\tb\nTWO\tna\tb\n",
    b"{1, 2}\n{'a', \"b\"}\nfrozenset({3})\n",
    b"@CONVERTED_FROM_TEXT\n@ITEM=1=tea\n1 2\n2\n",
    b'[{"hypergraph_type":"H"},{"type":"node","idx":1,"metadata":{"a":1}},{"type":"edge","interaction":[[1],[2]]}]',
    b'[{"order":1,"item":"a","n":[1]},{"order":1,"item":2,"n":null}]',
    b'{"edge":{"0":1,"1":1},"node":{"0":"a","1":"b"}}',
    b'{"id":"r","nodes":["a"],"tail":["a"],"head":["b"],"members":{"a":{"w":1}},"attributes":{"t":"1 May 2020"}}\n[]\n',
]
SIMPLICES = {"x-nverts.txt": b"2\n0\n1\n", "x-simplices.txt": b"1\n2\n2\n", "x-node-labels.txt": b"1 a\n2 b c\n3 d\n"}
MATRIX = np.array([[2.0, 0, 0], [2, 1, 0], [0, 1, 0]])
LABELLED = {"hyperedges-x.txt": b"1,2\n2\n", "node-names-x.txt": b"a\nb\n", "node-labels-x.txt": b"1\n1,2\n"}
COLUMNS = {"edge": [1, 1, None], "node": ["a", "b", "a"], "tags": [["x"], None, []], "weight": [2.0, 2.0, None]}
with zipfile.ZipFile(io.BytesIO(workbook(A=[["edge", "node"], [1, "a"], [1, 2.5]]))) as _book:
    WORKBOOK = {name: _book.read(name) for name in _book.namelist() if not name.startswith(("docProps", "xl/theme"))}
BINARIES = [
    parquet(COLUMNS, compression="none"),
    parquet({"items": [["a", "b"], ["b"]]}, store_schema=False),
    arrow(COLUMNS),
    arrow(COLUMNS, pa.ipc.new_stream, "zstd"),
    matlab({"A": sparse.csc_array(MATRIX), "name": "x"}),
    matlab({"A": sparse.csc_array(MATRIX > 0)}, do_compression=True),
    matlab({"S": {"A": MATRIX.astype(np.int16), "n": 1}}),
    matlab({"A": MATRIX * (1 + 1j)}),
    tarred(SIMPLICES)[:3072],
    *(zipped({"a.csv": TEXTS[0]}, method) for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)),
    *(compress(TEXTS[0]) for compress in COMPRESSORS.values()),
    TEXTS[0].decode().encode("utf-16"),
]
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#%',-.019;=CEV[\\]e{|}\x0c\x80\xff"),
    *b'"" -1 1e400 0.5 1999 2147483648 9223372036854775807 99999999999999999999999'.split(),
    *b"null NaN true \\ud800 \\u0000".split(),
    *(b"\xc2\xa0", b"\xef\xbb\xbf", b"\xe2\x80\xa8", b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\0\0"),
]
OPTIONS = {
    "format": ("auto", *readable_formats()),
    "filename": ("x.csv", "x.hgr", "out.x", "x.jsonl", "x.mat", "x.mtx.gz", "\udcff"),
    "weighted": (True,),
    "delimiter": (",", "space", "tab", ";", "'", "\\", ".", ", ", "::"),
    "encoding": ("utf-8", "utf-16", "latin-1", "shift_jis", "utf-7"),
    "header": (True, False),
    "ignore_weights": (True,),
    "edge_column": ("1", "Receipt", ("1", "2")),
    "node_column": ("2", "sku", ("2", "3")),
    "split": (";", "space", "none"),
}
RARE_OPTIONS = {
    "place": ["3:record", "3:node", "4:member", "3:skip"],
    "type": ["3:number", "3:time", "4:clock", "3:boolean", "4:text"],
    "decimal": ["comma", "point"],
    "time_zone": ["Asia/Tokyo"],
    **dict.fromkeys(["weight_column", "label_column", "direction_column", "sheet"], ("1", "3", "4")),
    "rows": ("nodes", "hyperedges"),
    "missing": ("NA", "a", ""),
    "trim_decimals": (True, False),
    "date_format": ("%d/%m/%Y",),
}
LOSSES = {"isolated_nodes_not_written", "empty_hyperedge_not_written", "empty_weight_not_written"}


def mutate(data, rng, keep_length=False):
    data = bytearray(data)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3, 6])):
        start = rng.randint(0, len(data))
        stop = start + rng.choice([0, 1, 1, 2, 8, len(data)])
        other = rng.choice(TEXTS)
        piece = rng.choice(
            [b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), other[rng.randrange(len(other)) :][:12]]
        )
        data[start : start + len(piece) if keep_length else stop] = piece
    return bytes(data)


def make_file(rng):
    kind = rng.random()
    if kind < 0.2:
        return mutate(rng.choice(BINARIES), rng, keep_length=rng.random() < 0.8)
    if kind < 0.25:
        return zipped({name: mutate(data, rng) for name, data in rng.choice([SIMPLICES, LABELLED]).items()})
    if kind < 0.28:
        part = rng.choice(list(WORKBOOK))
        return zipped(WORKBOOK | {part: mutate(WORKBOOK[part], rng, keep_length=True)})
    if kind < 0.32:
        return b"".join(rng.choices(PIECES, k=rng.randint(0, 12)))
    return mutate(rng.choice(TEXTS), rng)


def make_options(rng):
    while True:
        try:
            groups = (OPTIONS, 0.08), (RARE_OPTIONS, 0.02)
            options = ReadOptions(
                **{
                    name: rng.choice(own)
                    for group, chance in groups
                    for name, own in group.items()
                    if rng.random() < chance
                }
            )
            check_options(options)
        except ValueError:
            continue
        return options


def check_message(error):
    assert 0 < len(str(error).encode()) < 2000
    return error.code


def try_file(data, options, output):
    """Return the format that the file was read as, or the code of its error."""
    if len(data) % 8 == 0:
        msgspec.json.encode(preview(data * 8, options, LIMITS)._replace(error=None))
    try:
        dataset = read(data, options, LIMITS)
    except InputError as error:
        return check_message(error)
    hypergraph = dataset.hypergraph
    assert len(set(hypergraph.nodes)) == len(hypergraph.nodes)
    assert hypergraph.weights.min(initial=1) > 0
    assert dataset.input_cost >= hypergraph.cost
    annotations = replace(
        dataset.annotations,
        attributes=list(dataset.annotations.attributes.items()),
        schema=dataset.annotations.schema.to_json(),
    )
    msgspec.json.encode([list(hypergraph.nodes), annotations, dataset.warnings])
    # A weight of millions is written as so many lines, which only takes time.
    output = "hif" if 10**4 < hypergraph.total_weight < 10**7 else output
    records = dataset.records.completed(hypergraph) if len(dataset.records) else None
    export = write(hypergraph, dataset.annotations, output, records)
    file = b"".join(export.chunks)
    needs_options = output == "table" and dataset.annotations.schema.table
    if file and output not in ("graphml", "gmt") and not needs_options:
        again = read(file)
        assert codes(export) & LOSSES or weighted_sets(again.hypergraph) == weighted_sets(hypergraph)
        assert dataset.format != again.format or again.format != "hif" or again.annotations == dataset.annotations
    return dataset.format


def bounds_are_checked():
    last_row = np.zeros(2, np.int32)
    try:
        _count_repeats(Ragged.from_lists([[1]]), last_row[:1])
    except IndexError:
        return True
    return False


def main(seed, count):
    warnings.simplefilter("error")
    outcomes, rng = Counter(), random.Random(seed)
    for _ in range(count):
        case = make_file(rng), make_options(rng), rng.choice(writable_formats())
        # These files are far shorter than a real batch, whose ends need trying too.
        scanner.BATCH_CELLS = rng.choice([1, 3, 2**16])
        faulthandler.dump_traceback_later(120, exit=True)
        try:
            outcomes[try_file(*case)] += 1
        except Exception as error:
            error.add_note(f"{case} in batches of {scanner.BATCH_CELLS}")
            raise
    print(json.dumps({"bounds_checked": bounds_are_checked(), "outcomes": outcomes}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
