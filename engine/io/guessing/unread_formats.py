"""Texts that are known not to be any format that we read. Each would otherwise pass as `lines`."""

import re

from hypersum.engine.errors import InputError
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.numeric import header_numbers, scan_numbers
from hypersum.engine.io.text.scanner import content_lines

_LOOKED_AT = 2**16
_SAVE = "which is not read. Save the hypergraph as HIF, or with the nodes of one hyperedge on each line"
_AS_TABLE = (
    "which is not read. Export the references as CSV or tab-delimited text, from the database or from a reference "
    "manager such as Zotero. Then pass node_column= for the authors or keywords, with split=semicolon"
)
_PREAMBLE = rb"(?:[^\n]*+\n++){0,8}?"
"""A database may say where the references come from, above the first."""
_BY_START = {
    rb"\s*<(!doctype html|html)": "a web page, as a failed download leaves. Fetch the raw file",
    rb"\s*<(\?xml|graphml)": "XML, which is not read. Save the hypergraph as HIF or as CSV",
    rb"\s*```": "inside a Markdown code fence. Remove the lines with ```",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
}
_BY_FIRST_LINES = {
    rb"(<\d+> )?\d[\d <>\[\]-]* -1 +-2\b": "one of SPMF's sequence databases, which is not read: a hyperedge has no "
    "order. Write each itemset, or each sequence without its -1 and -2, on a line of its own",
    rb"\d+( \d+)*:-?\d+:-?\d+( -?\d+)*\s*$(?<!\d\d:\d\d:\d\d)": "one of SPMF's utility databases, which is not read. "
    "Keep only what stands before the first colon of each line",
    rb"[^\r\n]* #(SUP|UTIL): ?\d": f"a list of patterns that SPMF found, {_SAVE}",
    rb"\d+ +\d+ *[\r\n]+\d+=\S+( +\d+=\S+)* *$": f"HGF, the format of SimpleHypergraphs.jl, {_SAVE}",
    rb"(Weighted)?Adjacency(Hyper)?graph\s*$": f"an adjacency file of Hygra or Ligra, {_SAVE}",
    rb"@relation\s[^\r\n]*\s+(%[^\r\n]*\s+)*@attribute": "Weka's ARFF, which is not read. Save its table as CSV",
    rb"\*(vertices +\d|network )": f"a Pajek network, {_SAVE}",
    rb"(c( [^\r\n]*)?[\r\n]+)*p +(cnf|wcnf|edge|hs|htd|tw) +\d+ +\d+": f"a DIMACS or PACE instance, {_SAVE}",
    rb"(Creator [^\r\n]*\s+)?graph\s*\[\s*$": f"a graph in GML, {_SAVE}",
    rb"[+-]?[\d.,]+( +\d+:[\d.e+-]+){2,} *$(?<! \d\d:\d\d)": f"a matrix in LIBSVM's format, {_SAVE}",
    rb"\|[^\r\n]*[\r\n]+\| *:?-{3,}:? *\|": "a Markdown table, which is not read. Save it as CSV",
    _PREAMBLE + rb"TY  ?- \w+\s+\w\w  ?-": f"a list of references in RIS, {_AS_TABLE}",
    _PREAMBLE + rb"@\w+ *[{(]([^\n,]*,)?\s*[\w-]+\s*=": f"a list of references in BibTeX, {_AS_TABLE}",
    rb"PMID- *\d+\s+\w{2,4} *- ": f"a list of references in PubMed's MEDLINE format, {_AS_TABLE}",
    rb"FN [^\n]+\s+VR \d|(?-i:PT [A-Z]\n+(AU|AF|BA|BE|CA|GP|TI) )": f"Web of Science's tagged text, {_AS_TABLE}",
}


def refuse_unread(source: Source, start: int = 0) -> None:
    """Raise InputError, with the format's name, if a text is in a known format that we do not read."""
    first = next(content_lines(source.data, start), None)
    if first is None:
        return
    opening = source.data[first.start(1) : first.start(1) + _LOOKED_AT].replace(b"\r", b"\n")
    for patterns, text in (_BY_START, source.data), (_BY_FIRST_LINES, opening):
        for pattern, what in patterns.items():
            if re.match(pattern, text, re.I | re.M):
                raise InputError(f"This is {what}.")
    if _is_patoh(source, first):
        raise InputError(f"This is a hypergraph for PaToH, {_SAVE}.")


def _is_patoh(source: Source, first: re.Match[bytes]) -> bool:
    """Say whether the first line gives the base, cells, nets and pins of the lines below it."""
    header = header_numbers(first[1])
    if not header or not 4 <= len(header) <= 6 or header[0] > 1:
        return False
    _, cells, nets, pins, scheme = [*header, 0][:5]
    lines = max(source.data.count(b"\n"), source.data.count(b"\r"))
    if not 0 < nets <= min(lines, pins) or scheme > 3:
        return False
    numbers = scan_numbers(source, start=first.end(), spare=1)
    listed = pins + nets if scheme >= 2 else pins
    weights = cells * (scheme % 2) * (header[5] if len(header) > 5 else 1)
    return numbers.rows >= nets and numbers.starts[nets] == listed and len(numbers.values) == listed + weights
