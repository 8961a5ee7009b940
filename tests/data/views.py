"""What was read as plain dictionaries, and files to read, for tests to compare."""

import io
import zipfile

import openpyxl


def arcs(graph):
    """{(tail, head): value}, with the layer's name first in a layered graph."""
    ends = [[graph.names[node] for node in part] for part in (graph.tails, graph.heads)]
    if graph.layers is not None:
        ends.insert(0, [graph.layer_names[layer] for layer in graph.layers])
    values = [None] * len(graph.tails) if graph.values is None else graph.values.tolist()
    found = dict(zip(zip(*ends, strict=True), values, strict=True))
    assert len(found) == len(graph.tails)
    return found


def pairs(text):
    """'a>b b>c' as a set of arcs; an underscore stands for a space."""
    return {tuple(arc.replace("_", " ").split(">")) for arc in text.split()}


def means(items):
    return dict(zip(items.names, items.means.tolist(), strict=True))


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, form = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(row, column, value).number_format = form
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
