"""MATLAB's level 5 files, which `save -v6` and `save -v7` write.

SciPy reads them too, but it inflates and allocates whatever the file claims, and trusts its indices.
"""

import struct
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.compression import ZLIB
from hypersum.engine.io.edge_list import EdgeList, numbered_nodes
from hypersum.engine.io.matrix import Entries, check_shape, from_matrix
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source

_HEADER = 128
_NUMERIC_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _OPAQUE = 2, 5, 17
_DENSE = range(6, 16)
_IS_LOGICAL = 0x200
_MOST_VARIABLES = 10_000


class _Element(NamedTuple):
    type: int
    payload: memoryview
    order: str

    def numbers(self, kinds: str = "iuf") -> NDArray[Any]:
        if self.type not in _NUMERIC_TYPES or _NUMERIC_TYPES[self.type][0] not in kinds:
            raise _damaged("an element has the wrong type")
        dtype = np.dtype(self.order + _NUMERIC_TYPES[self.type])
        return np.frombuffer(self.payload, dtype, len(self.payload) // dtype.itemsize)


class _Variable(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    parts: list[_Element]

    @property
    def kind(self) -> int:
        return self.flags & 0xFF


def recognize(source: Source) -> bool:
    """Say whether the file is MATLAB's, of any version. Version 4 has no header, so its name must tell."""
    is_named = (source.options.filename or "").lower().endswith(".mat") and b"\0" in source.data[:20]
    return is_named or _has_header(source.data)


def _has_header(data: bytes) -> bool:
    """Say whether the file has the header of level 5, or of the HDF5 files that followed it."""
    return data[124:_HEADER] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read(source: Source) -> EdgeList:
    """Read the file's one sparse matrix, or else its one dense matrix. It may be a field of a struct."""
    data = source.data
    if not _has_header(data) or 2 in data[124:126]:
        kind = "a MATLAB 7.3 file, which is HDF5 inside" if _has_header(data) else "not a MATLAB file of version 5 to 7"
        raise InputError(f"This is {kind}. Save the matrix again with save(..., '-v7'), or as Matrix Market.")
    variables = list(islice(_variables(source), _MOST_VARIABLES + 1))
    if len(variables) > _MOST_VARIABLES:
        raise InputError(f"The MATLAB file has more than {_MOST_VARIABLES:,} variables. Save only the matrix.")
    matrix = _choose(variables)
    others = [variable.name for variable in variables if variable is not matrix]
    if others:
        source.warn("matrix_chosen", f"The variable {excerpt(matrix.name)} was read as the incidence matrix.")
        source.not_kept("variables", len(others), others)
    height, width = matrix.shape
    check_shape(source, height, width, 0)
    entries = _sparse_entries(source, matrix) if matrix.kind == _SPARSE else _dense_entries(source, matrix)
    return from_matrix(source, numbered_nodes(source, height), width, entries)


def _damaged(cause: str) -> InputError:
    return InputError(f"The MATLAB file is damaged or cut short: {cause}.")


def _elements(buffer: memoryview, order: str) -> Iterator[_Element]:
    position = 0
    while position + 8 <= len(buffer):
        kind, size = struct.unpack_from(f"{order}II", buffer, position)
        start, step = position + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # Up to four bytes fit in the tag itself.
            kind, size, start, step = kind & 0xFFFF, kind >> 16, position + 4, 8
        if start + size > len(buffer):
            raise _damaged("an element runs past the end")
        yield _Element(kind, buffer[start : start + size], order)
        position += step


def _variables(source: Source) -> Iterator[_Variable]:
    order = "<" if source.data[126:_HEADER] == b"IM" else ">"
    for element in _elements(memoryview(source.data)[_HEADER:], order):
        if element.type == _COMPRESSED:
            element = next(_elements(memoryview(source.budget.inflate(ZLIB, element.payload)), order), element)
        variable = _variable(element)
        yield from (_fields(variable) if variable.kind == _STRUCT and variable.shape == (1, 1) else []) or [variable]


def _variable(element: _Element) -> _Variable:
    if element.type != _MATRIX:
        raise _damaged("an element is not a variable")
    parts = list(islice(_elements(element.payload, element.order), _MOST_VARIABLES))
    if len(parts) < 3 or not len(flags := parts[0].numbers("iu")):
        return _Variable("", 0, (), [])
    if flags[0] % 256 == _OPAQUE:
        return _Variable(_name(parts[1].payload), _OPAQUE, (), [])
    shape = tuple(parts[1].numbers("iu")[:32].tolist())
    if min(shape, default=0) < 0:
        raise _damaged("a size is negative")
    return _Variable(_name(parts[2].payload), int(flags[0]), shape, parts[3:])


def _name(padded: memoryview) -> str:
    return bytes(padded[:64]).partition(b"\0")[0].decode(errors="replace")


def _fields(struct: _Variable) -> list[_Variable]:
    """Return a struct's fields, which follow the length of their names and the names."""
    names, values = struct.parts[1:2], struct.parts[2:]
    length = len(names[0].payload) // len(values) if values else 0
    return [
        _variable(value)._replace(name=f"{struct.name}.{_name(names[0].payload[place * length :][:length])}")
        for place, value in enumerate(values)
    ]


def _choose(variables: list[_Variable]) -> _Variable:
    # MATLAB keeps its own objects in a last variable that has no name.
    flat = [variable for variable in variables if len(variable.shape) == 2 and variable.name]
    numeric = [variable for variable in flat if variable.kind == _SPARSE or variable.kind in _DENSE]
    matrices = [variable for variable in numeric if min(variable.shape) > 1]
    suite_sparse = [variable for variable in numeric if variable.name == "Problem.A"]
    found = suite_sparse or [variable for variable in matrices if variable.kind == _SPARSE] or matrices or numeric
    if len(found) != 1:
        names = excerpts(variable.name for variable in found or variables) or "nothing"
        raise InputError(
            f"The MATLAB file holds {'several matrices' if found else 'no numeric matrix'}: {names}. "
            "Save the incidence matrix alone, as in save('file.mat', 'A', '-v7')."
        )
    return found[0]


def _sparse_entries(source: Source, matrix: _Variable) -> Entries:
    if len(matrix.parts) < 3:
        raise _damaged("the sparse matrix lacks a part")
    height, width = matrix.shape
    rows = matrix.parts[0].numbers("iu")
    starts = matrix.parts[1].numbers("iu")
    if len(starts) != width + 1 or starts[0] != 0 or starts[-1] > len(rows) or (starts[1:] < starts[:-1]).any():
        raise _damaged("the columns of the sparse matrix are out of order")
    count = int(starts[-1])
    source.limits.check_size(incidences=count)
    if count and not 0 <= rows[:count].min() <= rows[:count].max() < height:
        raise _damaged("a row of the sparse matrix is out of range")
    # MATLAB labels a logical matrix's bytes as doubles, and stores only those that are true.
    is_logical = matrix.flags & _IS_LOGICAL
    parts = [np.ones(count, np.uint8)] if is_logical else [part.numbers()[:count] for part in matrix.parts[2:4]]
    if any(len(part) < count for part in parts):
        raise _damaged("the sparse matrix lacks values")
    filled = np.flatnonzero(starts[1:] > starts[:-1])
    columns = np.repeat(filled.astype(np.int32), (starts[filled + 1] - starts[filled]).astype(np.int64))
    return Entries(rows[:count].astype(np.int32), columns, _values(parts))


def _dense_entries(source: Source, matrix: _Variable) -> Entries:
    (height, width), parts = matrix.shape, [part.numbers() for part in matrix.parts[:2]]
    if not parts or any(len(part) != height * width for part in parts):
        raise _damaged("the matrix has the wrong number of values")
    is_set = (parts[0] != 0) | (parts[-1] != 0)
    source.limits.check_size(incidences=int(np.count_nonzero(is_set)))
    columns, rows = np.divmod(np.flatnonzero(is_set), max(height, 1))
    return Entries(rows.astype(np.int32), columns.astype(np.int32), _values([part[is_set] for part in parts]))


def _values(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Return the real numbers among values given as a real part and perhaps an imaginary one."""
    if len(parts) == 1 and parts[0].dtype.kind in "iu" and int(parts[0].max(initial=0)) < 2**63:
        return parts[0].astype(np.int64)
    with np.errstate(invalid="ignore"):
        values = parts[0].astype(np.float64)
        for imaginary in parts[1:]:
            values[imaginary != 0] = np.nan
    return values


register_format(
    Format(
        name="mat",
        title="MATLAB",
        description="An incidence matrix in a MATLAB file of version 5 to 7.",
        container="binary",
        signature=recognize,
        read=read,
    )
)
