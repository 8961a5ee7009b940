import gzip
import hashlib

import pytest

from cmab_cli.core.errors import InputError
from cmab_cli.data import unpack
from cmab_cli.data.decode import read_text
from cmab_cli.data.file_keys import GraphKeys
from cmab_cli.data.load import load_graph

CLEAN = "# @package _global_\nname: Zo\xeb \u20ac\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_line_ends_and_gzip(save, encoding, end):
    data = CLEAN.replace("\n", end).encode(encoding)
    assert read_text(save(data)) == read_text(save(gzip.compress(data))) == CLEAN


def test_a_named_or_declared_encoding(save):
    assert read_text(save("\u6771\u4eac".encode("shift_jis")), "shift_jis") == "\u6771\u4eac"
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><a>\u0141</a>'
    assert read_text(save(xml.encode("iso-8859-2"))) == xml
    for name in ("utf-9", "zip"):
        with pytest.raises(InputError, match="not an encoding"):
            read_text(save("a"), name)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("\xe9\n".encode() + b"\xe9\n", "line 2: this is not utf-8"),
        (b"1 2\n" * 20 + b"\0", "line 21: control character"),
        (gzip.compress(b"1 2\n")[:-5], "damaged gzip"),
        ("\u041c\u0438\u0448\u0430".encode("cp1251"), "line 1: .*env.encoding"),
        (b"PK\x03\x04", "zip"),
        (b"version https://git-lfs.github.com/spec/v1\n", "LFS"),
    ],
)
def test_what_is_not_text_is_refused(save, data, message):
    with pytest.raises(InputError, match=message):
        read_text(save(data))


def test_size_limits(save, monkeypatch):
    monkeypatch.setattr(unpack, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read_text(save(b"a" * 1001))
    with pytest.raises(InputError, match="once decompressed"):
        read_text(save(gzip.compress(b"a" * 1001)))


def test_paths(save, tmp_path, monkeypatch):
    path = save("1 2\n", "a b,c=[d] (\xe9).txt")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for file in (path, path.name, f"~/{path.name}"):
        hashes = load_graph(GraphKeys(file=file), "plain").hashes
        assert list(hashes.values()) == [hashlib.sha256(b"1 2\n").hexdigest()]
    for file, message in [("no.txt", "does not exist"), (tmp_path, "folder"), (None, "a path")]:
        with pytest.raises(InputError, match=message):
            load_graph(GraphKeys(file=file), "plain")
