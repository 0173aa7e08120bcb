"""What lies between the bytes and a reader: options, compression, archives and encodings."""

import zipfile

import pytest

from hypersum.engine.io import ReadOptions, check_options
from tests.engine.io.files import COMPRESSORS, codes, detail, edges, load, refusal, tarred, zipped

TEXT = "thé,crème\r\nthé,œuf €\r\n"
DATA = TEXT.encode()
EXPECTED = {"crème|thé": 1, "thé|œuf €": 1}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "excel"}, "Unknown format"),
        ({"encoding": "klingon"}, "encoding"),
        ({"encoding": "base64"}, "encoding"),
        ({"encoding": "punycode"}, "encoding"),
        ({"encoding": "utf\0"}, "encoding"),
        ({"delimiter": ""}, "delimiter"),
        ({"delimiter": "tabs"}, "delimiter"),
        ({"split": ";\n"}, "split"),
        ({"delimiter": '"'}, "delimiter"),
        ({"format": "hif", "weighted": True}, "weighted"),
        ({"format": "mtx", "delimiter": "tab"}, "delimiter"),
        ({"format": "json", "header": False}, "header"),
        ({"format": "mat", "encoding": "utf-8"}, "encoding"),
    ],
)
def test_options_that_must_fail_do_so_at_once(options, cause):
    with pytest.raises(ValueError, match=cause):
        check_options(ReadOptions(**options))


def test_an_option_that_the_detected_format_cannot_use_is_named():
    assert "weighted" in detail(load("[[1, 2]]", weighted=True), "option_ignored")


@pytest.mark.parametrize(("name", "compress"), COMPRESSORS.items(), ids=COMPRESSORS)
def test_compression(name, compress):
    packed = compress(DATA)
    assert edges(load(packed, filename="misleading.txt")) == EXPECTED
    assert edges(load(compress(DATA[:3]) + compress(DATA[3:]) + bytes(8))) == EXPECTED
    assert f"{name} data is cut short" in refusal(packed[:-3])
    assert f"{name} data is damaged" in refusal(packed + b"some more text, uncompressed")


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_zip_methods(method):
    packed = zipped({"tea/": b"", "tea/tea.csv": DATA, "__MACOSX/tea/._tea.csv": b"\0", ".DS_Store": b"\0"}, method)
    dataset = load(packed)
    assert (edges(dataset), dataset.warnings) == (EXPECTED, ())
    assert "zip archive is damaged" in refusal(packed[:-30])


def test_the_member_with_the_data_is_chosen_and_its_name_counts():
    files = {"club/out.club": b"1 1\n2 1\n", "club/meta.club": b"name: x", "club/README.club": b"Read me"}
    dataset = load(COMPRESSORS["bzip2"](tarred(files)))
    assert (dataset.format, edges(dataset)) == ("konect", {"1|2": 1})
    assert ": 2 (" in detail(dataset, "files_not_kept")
    two = zipped({"d/a.csv": b"a", "d/b.csv": b"b"})
    assert "'d/a.csv', 'd/b.csv'. Pass filename=" in refusal(two)
    assert edges(load(two, filename="b.csv")) == {"b": 1}
    assert "empty" in refusal(zipped({}))
    assert "cut short" in refusal(tarred({"a.csv": DATA * 100})[:1000])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_a_mark(encoding):
    dataset = load(("\ufeff" + TEXT).encode(encoding))
    assert (edges(dataset), dataset.warnings) == (EXPECTED, ())


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(encoding):
    assert edges(load(TEXT.encode(encoding))) == EXPECTED
    assert edges(load("東京,大阪\n".encode(encoding))) == {"大阪|東京": 1}
    assert edges(load("[[1, 2]]".encode(encoding))) == {"1|2": 1}


def test_code_pages():
    western = load(TEXT.encode("cp1252"))
    assert (edges(western), codes(western)) == (EXPECTED, {"encoding_guessed"})
    russian = "a,b\nМосква,Тверь".encode("cp1251")
    assert refusal(russian).startswith("Line 2 is not UTF-8")
    assert edges(load(russian, encoding="windows-1251")) == {"a|b": 1, "Москва|Тверь": 1}
    assert refusal(russian, encoding="utf-8").startswith("Line 2 is not valid")
    assert refusal(DATA + b"caf\xe9").startswith("Line 3 is not UTF-8")
    assert "not valid" in refusal(b"+2AA-", encoding="utf-7")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""}), "spreadsheet"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x80\x04\x95", "pickle"),
        (bytes(range(256)), "control byte"),
        (b"a,b\n" * 30_000 + b"\0", "Line 30001"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b'<?xml version="1.0"?>\n<graphml>', "XML"),
        (b"version https://git-lfs.github.com/spec/v1\n", "LFS"),
        (b"```csv\na,b\n```", "fence"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_of_file_are_named(data, cause):
    assert cause in refusal(data)
