import json

import pytest

from cmab_cli.cli.main import dispatch


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.fixture
def cmab(capsys, tmp_path, monkeypatch):
    """The status and the output, which is parsed as strict JSON if that was asked for."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        capsys.readouterr()
        status, (out, err) = dispatch(line.split()), capsys.readouterr()
        parsed = "--json" in line and out
        return status, json.loads(out, parse_constant=_refuse) if parsed else out + err

    return call


@pytest.fixture
def own_env(tmp_path):
    """Writes env=own, of two arms out of four, from the rest of its class."""

    def write(body, offers="subsets, closed_form", oracles="exhaustive"):
        folder = tmp_path / "conf" / "env"
        folder.mkdir(parents=True)
        about = f"about: {{offers: [{offers}], oracles: [{oracles}]}}"
        (folder / "own.yaml").write_text(f"_target_: own.Own\n{about}\n")
        head = ["def __init__(self, rng): pass", "means, k = np.array([0.1, 0.2, 0.4, 0.7]), 2"]
        lines = "".join(f"    {line}\n" for line in (*head, *body))
        (folder / "own.py").write_text(f"import numpy as np\nclass Own:\n{lines}")

    return write


@pytest.fixture
def brief_search(monkeypatch):
    from cmab_cli.theory import refute

    full = refute.check
    monkeypatch.setattr(refute, "check", lambda *args: full(*args, effort=0.04))
