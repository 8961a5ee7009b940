"""Compiled code on disk must never be stale, and never a reason to fail."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
SCRIPT = """
from cmab_cli.core.loop import play_rounds
from tests.support import final_regrets, make_job
print(final_regrets(make_job("cascading", "cucb", horizon=3000, policy__scale={}), 1)[0])
print(len(play_rounds.dispatcher.stats.cache_misses))
"""


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "cmab_cli", tmp_path / "cmab_cli")
    shutil.copytree(ROOT / "conf", tmp_path / "cmab_cli" / "conf")
    # What macOS leaves beside a file on another system's disk.
    (tmp_path / "cmab_cli" / "core" / "._jit.py").write_bytes(b"\0\5\26\7\xff\xb0")

    def call(scale=1.0, cache=tmp_path / "cache"):
        paths = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}", "CMAB_CACHE_DIR": str(cache)}
        command = [sys.executable, "-c", SCRIPT.format(scale)]
        out = subprocess.check_output(command, cwd=tmp_path, env=os.environ | paths, text=True)
        regret, misses = out.split()
        return float(regret), misses != "0"

    return call


def test_reused_then_mended_then_dropped_after_an_edit(run, tmp_path):
    regret, compiled = run()
    assert compiled
    halved, compiled = run(scale=0.5)
    assert not compiled
    assert halved != regret

    for number, path in enumerate(sorted((tmp_path / "cache").glob("*/play_rounds-*"))):
        content = path.read_bytes()
        middle = len(content) // 2
        path.write_bytes(
            content[:middle] + (b"" if number else b"\0" * 64 + content[middle + 64 :])
        )
    assert run() == (regret, True)

    formula = tmp_path / "cmab_cli" / "policies" / "cucb.py"
    formula.write_text(formula.read_text().replace("* radius", "* radius / 2"))
    assert run() == (halved, True)


def test_a_cache_folder_that_cannot_be_made(run, tmp_path):
    (tmp_path / "file").touch()
    regret, compiled = run(cache=tmp_path / "file" / "cache")
    assert compiled
    assert regret > 0
