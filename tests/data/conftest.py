import pytest

from cmab_cli.data.file_keys import GraphKeys, MeansKeys
from cmab_cli.data.load import load_graph, load_means


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read_graph(save):
    return lambda content, kind="plain", **keys: load_graph(
        GraphKeys(file=save(content), **keys), kind
    )


@pytest.fixture
def read_means(save):
    return lambda content, **keys: load_means(MeansKeys(file=save(content), **keys))
