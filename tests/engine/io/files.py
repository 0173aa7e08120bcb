"""Make small files of every kind, and say what was read from one."""

import bz2
import csv
import gzip
import io
import lzma
import tarfile
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import zstandard

from hypersum.engine.errors import InputError
from hypersum.engine.io import ReadOptions, read, write
from hypersum.engine.limits import Limits
from hypersum.engine.model.record_objects import record_objects
from tests.hypergraphs import weighted_sets

COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstandard.compress,
}


def load(text, limits=None, **options):
    return read(text.encode() if isinstance(text, str) else text, ReadOptions(**options), limits or Limits())


def edges(dataset):
    """Return each hyperedge as its sorted ids between bars, with its weight."""
    return {"|".join(sorted(edge)): weight for edge, weight in weighted_sets(dataset.hypergraph).items()}


def listed(dataset):
    """Return the records as the API lists them."""
    return record_objects(dataset.records, dataset.hypergraph)


def codes(result):
    return {notice.code for notice in result.warnings}


def detail(result, code):
    (found,) = [notice.detail for notice in result.warnings if notice.code == code]
    return found


def refusal(text, limits=None, **options):
    with pytest.raises(InputError) as caught:
        load(text, limits, **options)
    return str(caught.value)


def written(hypergraph, annotations, kind):
    export = write(hypergraph, annotations, kind)
    return b"".join(export.chunks), export


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def parquet(columns, **options):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer, **options)
    return buffer.getvalue()


def arrow(columns, open_writer=pa.ipc.new_file, compression=None):
    table, buffer = pa.table(columns), io.BytesIO()
    with open_writer(buffer, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def delimited(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def matlab(variables, **options):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables, **options)
    data = buffer.getvalue()
    # The header's text has the time of writing.
    return b"MATLAB 5.0 MAT-file".ljust(116) + data[116:] if data.startswith(b"MATLAB") else data
