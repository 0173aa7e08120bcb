"""One sheet of an Excel workbook, as the CSV that it would be saved as. Titles and headers are found as in text."""

import datetime
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hypersum.engine.errors import InputError, LimitError, excerpt, excerpts
from hypersum.engine.io.containers.archives import Members
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.guessing.roles import is_number
from hypersum.engine.io.source import Source

_BYTES_PER_CELL = 32
"""The library's memory for each cell of a sheet's rectangle, blank or not."""
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)""")
_COUNT = re.compile(rb"""[cC]ount\s*=\s*["'](\d{1,18})""")
_SHARED = re.compile(rb"""\st\s*=\s*["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})""")
_ERROR_TYPE = re.compile(rb"""t\s*=\s*["']e["'](?=[^<>]*>\s*<(?:\w+:)?[fv]\b)""")
_UNCOMPUTED = re.compile(rb"""<c r="([A-Z]{1,3}\d{1,7})"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>""")
_ERROR = re.compile(r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|GETTING_DATA)")
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14
_MOST_WARNINGS = 20
_ODD = {
    "error_cells": "spreadsheet errors, which were kept as text (missing= makes them blanks)",
    "durations_converted": "durations, which were read as numbers of seconds",
}


def is_workbook(members: Members) -> bool:
    """Say whether a zip archive is an Excel workbook."""
    return "xl/workbook.xml" in members


def open_xlsx(source: Source, members: Members) -> Source:
    """Return the sheet that is asked for, or else the first that shows anything."""
    source.findings.container = "xlsx"
    workbook = io.BytesIO()
    # The library inflates without bound. So it is given only parts that were inflated and measured here.
    with zipfile.ZipFile(workbook, "w") as archive:
        parts = {path: unpack() for path, unpack in members.items() if path.endswith((".xml", ".rels"))}
        _check_sizes(source, parts)
        for path, part in parts.items():
            # It also makes a blank of an error cell, unless the cell says that it holds a formula's text.
            archive.writestr(path, _ERROR_TYPE.sub(b't="str"', part) if b"sheetData" in part else part)
    if found := next(filter(None, map(_UNCOMPUTED.search, parts.values())), None):
        source.warn(
            "formulas_not_computed",
            f"The workbook has formulas with no stored result, such as the one in {found[1].decode()}, which are read "
            "as blanks. Open it in a spreadsheet program, and save it.",
        )
    del parts
    workbook.seek(0)
    try:
        sheet = _choose(source, CalamineWorkbook.from_filelike(workbook))
        return replace(source, data=b"".join(_as_csv(source, sheet)))
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise InputError(f"The spreadsheet is damaged: {excerpt(str(error), 120)}. Save it again.") from error


def _check_sizes(source: Source, parts: dict[str, bytes]) -> None:
    """Charge for the memory that a few bytes of XML can take: a vast rectangle, or one long text in many cells."""
    strings = next((part for path, part in parts.items() if path.lower().endswith("sharedstrings.xml")), b"")
    lengths = [len(entry) for entry in re.split(rb"<(?:\w+:)?si\b", strings)[1:]]
    largest = 0
    for part in parts.values():
        rows, columns = part.count(b"row>") // 2, 1
        if b"sheetData" in part:
            for found in _PLACE.finditer(part):
                rows = max(rows, int(found[2][:12] or 0))
                columns = max(columns, _column_number(found[1]))
        if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
            raise LimitError("A sheet has a cell beyond Excel's last row or column. Save the workbook again.")
        shared = (int(found[1]) for found in _SHARED.finditer(part))
        size = _BYTES_PER_CELL * rows * columns + sum(lengths[index] for index in shared if index < len(lengths))
        largest = max(largest, size, *(_BYTES_PER_CELL * int(count) for count in _COUNT.findall(part, 0, 2000)))
    source.budget.charge(largest)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _column_letters(number: int) -> str:
    return _column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _choose(source: Source, workbook: CalamineWorkbook) -> CalamineSheet:
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names, wanted = [sheet.name for sheet in sheets], source.options.sheet
    if wanted is None and source.prior.options.get("sheet") in names:
        wanted = source.prior.options["sheet"]
    if wanted is not None:
        place = place_of(names, wanted)
        if place is None and not (is_number(wanted) and 1 <= int(wanted) <= len(names)):
            raise InputError(f"sheet is {excerpt(wanted)}, but the sheets are {excerpts(names, 20)}.")
        return workbook.get_sheet_by_name(names[int(wanted) - 1 if place is None else place])
    for listed in sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
        if (sheet := workbook.get_sheet_by_name(listed.name)).height:
            source.chose(sheet=sheet.name)
            if others := [name for name in names if name != sheet.name]:
                source.warn(
                    "sheet_guessed",
                    f"The sheet {excerpt(sheet.name)} was read, and not {excerpts(others)}. For another, pass sheet=.",
                )
            return sheet
    raise InputError("The spreadsheet is empty.")


def _as_csv(source: Source, sheet: CalamineSheet) -> Iterator[bytes]:
    """Yield a line for each row, with every text in quotes so that none is taken for a comment."""
    odd: dict[tuple[str, int], list[tuple[int, str]]] = defaultdict(list)
    left = sheet.start[1] if sheet.start else 0
    for number, row in enumerate(_unmerged(source, sheet, left), 1):
        line = ",".join(cells := list(map(_cell, row)))
        if "." in line:
            source.findings.float_columns.update(at for at, own in enumerate(row) if type(own) is float and own % 1)
        if '"#' in line or datetime.timedelta in map(type, row):
            for column, value in enumerate(row):
                if isinstance(value, datetime.timedelta) or _ERROR.fullmatch(str(value)):
                    code = "error_cells" if isinstance(value, str) else "durations_converted"
                    odd[code, left + column].append((number, cells[column].strip('"')))
        yield line.encode() + b"\n"
    for (code, column), found in islice(odd.items(), _MOST_WARNINGS):
        letters, (number, example) = _column_letters(column + 1), found[0]
        source.warn(code, f"Column {letters} has {_ODD[code]}: {len(found):,}, such as {example} in {letters}{number}.")


def _unmerged(source: Source, sheet: CalamineSheet, left: int) -> Iterator[list[Any]]:
    """Yield the rows. A cell that is merged downwards fills its place in each row that has anything else."""
    starting = defaultdict(list)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            starting[top].append((column - left, bottom))
    merged: dict[int, tuple[int, Any]] = {}
    for number, row in enumerate(sheet.iter_rows() if sheet.height else ()):
        merged = {column: (bottom, value) for column, (bottom, value) in merged.items() if bottom >= number}
        if merged and row.count("") < len(row):
            for column, (_, value) in merged.items():
                source.budget.charge(len(str(value)))
                row[column] = value if row[column] == "" else row[column]
        merged.update((column, (bottom, row[column])) for column, bottom in starting.get(number, ()))
        yield row


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.strip() and '"' + value.strip().replace('"', '""') + '"'
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e21 else repr(value)
    return str(value)
