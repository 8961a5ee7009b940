"""Compressed files, zip archives and workbooks."""

import bz2
import datetime
import gzip
import io
import lzma
import pickle

import numpy as np
import pytest
import scipy.io

from cmab_cli.core import limits
from cmab_cli.core.errors import InputError
from cmab_cli.data import unpack
from cmab_cli.data.decode import read_document, read_text
from tests.data.views import arcs, means, unzipped, workbook, zipped

SHEET = "xl/worksheets/sheet1.xml"


def with_sheet(change):
    members = unzipped(workbook(Rates=[[0.5], [0.25]]))
    return zipped(members | {SHEET: change(members[SHEET])})


def test_an_archive_with_one_data_file(save):
    members = {"set/": "", "set/readme.html": "<p>", "__MACOSX/set/._g.txt": "\0"}
    document = read_document(save(zipped(members | {"set/g.txt.bz2": bz2.compress(b"1 2\n")})))
    assert (document.text, document.remarks) == ("1 2\n", ["zip member 'set/g.txt.bz2'", "bz2"])


def test_the_path_names_a_member_or_a_sheet(save):
    book = workbook(May=[[1]], June=[[2]], Empty=[], Readme=[["About"]])
    path = save(zipped({"a/x.csv": "3\n", "a/y.xlsx": book}), "all.zip")
    found = [read_document(path / name) for name in ("a/y.xlsx/May", "a/y.xlsx/June", "a/x.csv")]
    assert [document.text for document in found] == ["1\n", "2\n", "3\n"]
    assert len({document.sha256 for document in found}) == 3
    for name, message in [
        ("a/z.csv", "holds no 'a/z.csv', but the files 'a/x.csv', 'a/y.xlsx'"),
        ("a/y.xlsx", r"the sheets 'May', 'June'\. .*all.zip/a/y.xlsx/May$"),
        ("a/x.csv/more", "does not exist"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(path / name)


def test_a_sheet_keeps_percentages_and_row_numbers(read_means):
    rows = [
        ["Our ads"],
        [],
        ["ad", "CTR (%)"],
        ['Zo\xeb, "new"', (0.07, "0.0%")],
        [7, (50, '0"%"')],
    ]
    found = read_means(workbook(Ads=rows), encoding="cp1251")
    assert means(found.value) == {'Zo\xeb, "new"': 0.07, "7": 0.5}
    assert "xlsx sheet 'Ads'" in found.note
    with pytest.raises(InputError, match=r"line 6: .*'#DIV/0!' is not a number"):
        read_means(workbook(Ads=[*rows, ["x", "#DIV/0!"]]))


def test_a_sheet_with_dates_and_truth_values(read_graph, read_means):
    day = (datetime.datetime(2024, 5, 1), "yyyy-mm-dd")
    assert arcs(read_graph(workbook(S=[[1, 2, 0.5, day]])).value) == {("1", "2"): 0.5}
    log = [["item", "clicked"], [1, True], [1, False]]
    assert means(read_means(workbook(S=log)).value) == {"1": 0.5}


def test_a_formula_needs_its_saved_result(read_graph):
    data = workbook(S=[[1, 2, "=1/2"], [2, 3, "=1/4"]])
    with pytest.raises(InputError, match=r"line 1: .*formula"):
        read_graph(data)
    members = unzipped(data)
    computed = members[SHEET].replace(b"<v />", b"<v>0.5</v>").replace(b"<v></v>", b"<v>0.5</v>")
    assert read_graph(zipped(members | {SHEET: computed})).value.values.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "pack",
    [
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"a": data}),
        lambda data: zipped({"a.gz": gzip.compress(data)}),
        lambda data: with_sheet(lambda sheet: sheet + b" " * len(data)),
        lambda data: workbook(S=[["a" * 30000]] * 4),
    ],
)
def test_the_size_limit_holds_once_unpacked(save, monkeypatch, pack):
    monkeypatch.setattr(unpack, "MAX_BYTES", 10**5)
    with pytest.raises(InputError, match="100,000 bytes once decompressed"):
        read_text(save(pack(b"a" * (10**5 + 1))))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a": zipped({"b": zipped({"c": zipped({"d": "1 2"})})})}), "packed deeper"),
        (with_sheet(lambda sheet: b'<!DOCTYPE w [<!ENTITY a "b">]>' + sheet), "entity"),
        (with_sheet(lambda sheet: b"<a>" * 200 + b"</a>" * 200), "nest deeper"),
        (zipped({}), "holds no files"),
        (workbook(Empty=[]), "holds no sheets"),
        (bz2.compress(b"1 2\n")[:-4], "damaged bz2"),
        (lzma.compress(b"1 2\n")[:-4], "damaged xz"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_packings_are_refused(save, data, message):
    with pytest.raises(InputError, match=message):
        read_text(save(data))


def test_the_limit_on_cells(save, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 5)
    with pytest.raises(InputError, match="5 cells"):
        read_text(save(workbook(S=[[1, 2]] * 3)))


@pytest.mark.parametrize(
    ("write", "form"),
    [
        (lambda stream: scipy.io.savemat(stream, {"A": np.eye(2)}), "MATLAB .mat"),
        (lambda stream: np.savez(stream, np.eye(2)), "NumPy .npz"),
        (lambda stream: np.save(stream, np.eye(2)), "NumPy .npy"),
        (lambda stream: pickle.dump({1: [2]}, stream), "pickle"),
        (lambda stream: pickle.dump({1: [2]}, stream, 0), "pickle"),
    ],
)
def test_binary_formats_are_named(save, write, form):
    write(stream := io.BytesIO())
    for data in (stream.getvalue(), gzip.compress(stream.getvalue())):
        with pytest.raises(InputError, match=f"{form}.* as CSV"):
            read_text(save(data))
