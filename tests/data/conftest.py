import pytest

from cmab_cli.data.file_keys import FileKeys, GraphKeys, MeansKeys
from cmab_cli.data.load import load_features, load_graph, load_means


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read_graph(save):
    return lambda content, kind="plain", name="data.txt", **keys: load_graph(
        GraphKeys(file=save(content, name), **keys), kind
    )


@pytest.fixture
def read_means(save):
    return lambda content, **keys: load_means(MeansKeys(file=save(content), **keys))


@pytest.fixture
def read_features(save):
    return lambda content, **keys: load_features(FileKeys(file=save(content), **keys))
