"""Find the delimiter of a table, and whether its ids may start like comments."""

import re
from itertools import permutations

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.options import DELIMITER_NAMES
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.scanner import Dialect

_SAMPLE = 2**18
_KNOWN_LINES = 200
_DECLARATION = re.compile(rb'"?sep=([\t,;|:])"?[\t,;]*(?![^\r\n])')
"""The first line by which a file tells Excel its delimiter."""
_SURE_COMMENT = re.compile(r"(?<![^\r\n])[ \t]*[#%](?!\w)[^\r\n]*")
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*(?:"|\Z)')
_NUMERIC = re.compile(r"[\d\s.+-]*")


def given_delimiter(source: Source) -> tuple[str | None, int]:
    """Return the delimiter that the user or the file itself states, if any, and where the table starts."""
    declaration, marker = _DECLARATION.match(source.data), find_marker(source.data)
    if source.findings.container == "xlsx":
        return ",", 0
    stated = declaration[1].decode() if declaration else marker.delimiter if marker else None
    return source.options.delimiter or stated, declaration.end() if declaration else 0


def guess_dialect(source: Source) -> Dialect:
    """Return the dialect of a file with one hyperedge a line."""
    sample, _ = _sample(source.data, 0)
    id_signs = "".join(sign for sign in "#%" if re.search(rf"[,;|\t ]{sign}\w", sample))
    delimiter = given_delimiter(source)[0] or _inherited(source, id_signs) or _guess_delimiter(source, id_signs)
    if source.findings.container == "text" and delimiter.encode() in source.data:
        source.chose(delimiter=delimiter)
    return Dialect(delimiter, quotes='"', id_signs=id_signs)


def _inherited(source: Source, id_signs: str) -> str | None:
    """Return the delimiter of the hypergraph's first file, unless this one clearly has another.

    The existing nodes are the best evidence: the right delimiter cuts the lines into ids that are known.
    """
    prior = source.prior
    if not prior.nodes:
        return None
    lines = _sample_lines(source.data, 0, id_signs)[0][:_KNOWN_LINES]
    text, earlier = "\n".join(lines), prior.options.get("delimiter")
    rivals = [sign for sign in DELIMITER_NAMES if sign in text and sign != earlier]

    def known_share(sign: str) -> float:
        cells = (line.split(None if sign == " " else sign)[:_KNOWN_LINES] for line in lines)
        return prior.known_share([cell.strip() for row in cells for cell in row if cell.strip()])

    rival_share = max(map(known_share, rivals), default=0)
    if earlier is None:
        absent = next((sign for sign in ",;\t" if sign.encode() not in source.data), None)
        return absent if absent and rivals and known_share(absent) > rival_share else None
    if not rivals:
        # The sample may show no delimiter at all, and the rest of the file another.
        is_open = len(lines) == _KNOWN_LINES and earlier.encode() not in source.data and not known_share(earlier)
        return None if is_open else str(earlier)
    if (share := known_share(earlier)) != rival_share:
        return earlier if share > rival_share else None
    if earlier != " " and earlier in text:
        return str(earlier)
    is_bare = any(text.count(sign) > text.count(f"{sign} ") for sign in ",;\t" if sign != earlier)
    return None if is_bare or _NUMERIC.fullmatch(text) or (earlier == " " and "," in text) else earlier


def _sample(data: bytes, start: int) -> tuple[str, int]:
    """Return some of the text, without its comments and with a letter for each quoted cell, and where it stops."""
    stop = start + _SAMPLE
    if stop < len(data):
        stop = max(data.rfind(b"\n", start + _SAMPLE // 2, stop), 0) or stop
    return _QUOTED.sub("q", _SURE_COMMENT.sub("", data[start:stop].decode(errors="ignore"))), stop


def _sample_lines(data: bytes, start: int, id_signs: str) -> tuple[list[str], int]:
    sample, stop = _sample(data, start)
    lines = (line.strip(" \t") for line in re.split(r"[\r\n]+", sample))
    return [line for line in lines if line and (line[0] not in "#%" or line[0] in id_signs)], stop


def _guess_delimiter(source: Source, id_signs: str) -> str:
    data = source.data
    present = [sign for sign in DELIMITER_NAMES if sign.encode() in data]
    if present in ([], [","], [";"], ["\t"]):
        return present[0] if present else ","
    lines, stop = _sample_lines(data, 0, id_signs)
    # A file sorted by size opens with single ids, and shows its delimiter only further on.
    while not any(sign in line for line in lines for sign in ",;\t"):
        later = [offset for sign in b",;\t" if (offset := data.find(sign, stop)) >= 0]
        if not later:
            break
        more, stop = _sample_lines(data, max(data.rfind(b"\n", stop, min(later)), stop), id_signs)
        lines = lines[:10_000] + more
    return _choose(source, lines)


def _choose(source: Source, lines: list[str]) -> str:
    text = "\n".join(lines)
    _warn_of_two_columns(source, lines)
    if _NUMERIC.fullmatch(text):
        return " "
    # A tab beside a comma or a semicolon only pads a cell.
    padded = re.sub(r"(?<=[,;])\t|\t(?=[,;])", " ", text) if not re.search(r"[,;]\t[,;]", text) else text
    lines = padded.split("\n")
    seen = {sign: sum(sign in line for line in lines) for sign in DELIMITER_NAMES}
    # In running text, as in "Doe, J.", a space follows each comma.
    in_prose = {sign: sign != "\t" and padded.count(sign) == padded.count(f"{sign} ") for sign in "\t,;"}
    ranked = sorted((sign for sign in "\t,;" if seen[sign]), key=lambda sign: (-seen[sign], in_prose[sign]))
    if not ranked:
        return _choose_weak(source, seen, len(lines))
    best = ranked[0]
    for rival in ranked[1:]:
        if in_prose[best] and not in_prose[rival]:
            is_settled = seen[best] > 10 * seen[rival]
        else:
            is_settled = best == "\t" or (in_prose[rival] and not in_prose[best]) or seen[best] >= 2 * seen[rival]
        if not is_settled:
            raise _ambiguous(best, rival)
    rivals = [*ranked[1:], " "] if seen[" "] > 3 * seen[best] else ranked[1:]
    if rivals:
        _warn(source, best, rivals[0])
    return best


def _warn_of_two_columns(source: Source, lines: list[str]) -> None:
    """Warn if each line is a number or a date, a tab, and ids with spaces between them, in either order."""
    if source.options.edge_column or source.options.weighted or {line.count("\t") for line in lines} != {1}:
        return
    columns = [[cell.strip() for cell in column] for column in zip(*(line.split("\t") for line in lines), strict=True)]
    for place, (lone, listed) in enumerate(permutations(columns)):
        if kind_of(lone) in ("integer", "decimal", "date") and kind_of(listed) != "date" and " " in "".join(listed):
            source.warn(
                "possible_table",
                f"A tab parts each line into two columns. Column {place + 1}, with values such as {excerpt(lone[0])}, "
                f"was read as nodes too. If it holds none, pass delimiter=tab&header=false&node_column={2 - place}"
                "&split=space.",
            )


def _choose_weak(source: Source, seen: dict[str, int], lines: int) -> str:
    """Choose between the pipe and the space, which are as common inside ids as between them."""
    if seen["|"] and 2 * seen["|"] >= lines:
        _warn(source, "|", " ")
        return "|"
    if seen[" "] and re.search(r"\.[ct]sv(\.\w+)?$", source.options.filename or "", re.I):
        raise InputError(
            "The name says that commas or tabs separate the ids, but the file has only spaces. Pass delimiter=space, "
            "or delimiter=comma if each line is one id."
        )
    return " "


def _ambiguous(one: str, other: str) -> InputError:
    return InputError(
        f"Either {DELIMITER_NAMES[one]}s or {DELIMITER_NAMES[other]}s could separate the ids. "
        f"Pass delimiter={DELIMITER_NAMES[one]} or delimiter={DELIMITER_NAMES[other]}."
    )


def _warn(source: Source, chosen: str, rival: str) -> None:
    source.warn(
        "delimiter_guessed",
        f"Ids were split at {DELIMITER_NAMES[chosen]}s, and {DELIMITER_NAMES[rival]}s were kept inside them. "
        "If not, pass delimiter=.",
    )
