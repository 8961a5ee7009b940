"""What other systems and versions do differently, with stand-ins for them."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import matplotlib as mpl
import pytest

from cmab_cli.cli import signals
from cmab_cli.core import shell
from cmab_cli.report.plots.page import print_style
from tests.report import folders
from tests.sweep.running import wait_until


def test_a_file_open_in_excel_leaves_the_earlier_report_whole(cmab, monkeypatch, tmp_path):
    out = folders.write(tmp_path / "out", [folders.job("cucb"), folders.job("cts")])
    assert cmab("report", out, "--formats", "[]").status == 0
    folders.write(out, [folders.job("klucb")])

    def files():
        return {path.name: path.read_bytes() for path in out.iterdir() if path.is_file()}

    def replace(*paths, usual=os.replace):
        if out / "summary.csv" in paths:
            raise PermissionError(13, "The file is being used by another process")
        usual(*paths)

    before = files()
    with monkeypatch.context() as windows:
        windows.setattr(os, "replace", replace)
        reply = cmab("report", out, "--formats", "[]")
    assert reply.status == 2
    assert f"Cannot replace {out / 'summary.csv'}, which another program may" in reply.err
    assert files() == before
    assert cmab("report", out, "--formats", "[]").status == 0
    assert files().keys() == before.keys() - {"comparison.csv"}
    assert b"klucb" in files()["summary.csv"]


@pytest.mark.parametrize("name", [".DS_Store", "._regret.png", "Thumbs.db", "desktop.ini"])
def test_what_a_file_browser_leaves_is_no_ones_file(cmab, write, tmp_path, name):
    out = folders.write(tmp_path / "out", [folders.job("cucb")])
    for new in ("report", "run"):
        write(f"{new}/{name}")
    assert cmab("report", out, "--out", "report", "--formats", "[]").status == 0
    assert cmab("run", "out=run", "horizon=9", "repetitions=1", "report.formats=[]").status == 0


@pytest.mark.parametrize(
    ("word", "printed"),
    [
        (r"C:\results\k", r"C:\results\k"),
        (r"C:\My results\it's", r'''"C:\My results\it's"'''),
        ("C:\\R&D\\", r'"C:\R&D\\"'),
        ("policy=cucb,mine", '"policy=cucb,mine"'),
    ],
)
def test_commands_are_quoted_for_cmd(monkeypatch, word, printed):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))
    assert shell.command_line(["cmab", word]) == f"cmab {printed}"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"data\edges.txt", r"data\edges.txt"),
        (r"'my data\new.txt'", r"my data\new.txt"),
        (r'''"it's\new.txt"''', r"it's\new.txt"),
        (r"\\server\share\e.txt", r"\\server\share\e.txt"),
        (r"data\\edges.txt", r"data\edges.txt"),
        (r"my\ data.txt", "my data.txt"),
    ],
)
def test_a_case_keeps_a_paths_backslashes(write, requests, written, meant):
    path = write(meant)
    write("conf/experiment/mine.yaml", f"cases:\n  - env=oim env.file={written} env.k=2\n")
    assert [own.env.params["file"] for own in requests("experiment=mine")] == [str(path)]


def test_a_dropped_interrupt_is_raised_again_without_a_kill(monkeypatch):
    heard, killed = [], []
    monkeypatch.setattr(os, "kill", lambda *arguments: killed.append(arguments))
    usual = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        signals._raise_again(SimpleNamespace(exc_value=KeyboardInterrupt()))
        wait_until(lambda: heard or killed)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (heard, killed) == ([signal.SIGINT], [])


def test_threads_that_draw_leave_matplotlibs_settings_alone():
    inside, left = threading.Event(), threading.Event()

    def draw():
        with print_style():
            inside.set()
            left.wait()

    with mpl.rc_context({"pdf.fonttype": 3}):
        second = threading.Thread(target=draw)
        with print_style():
            second.start()
            inside.wait(0.2)  # if it gets in now, it will be the last to leave
        left.set()
        second.join()
        assert mpl.rcParams["pdf.fonttype"] == 3


@pytest.mark.slow
def test_a_worker_ends_with_its_parent_where_getppid_does_not_change():
    script = (
        "import os, subprocess, sys, time\n"
        "from cmab_cli.sweep.backends import worker_process\n"
        "parent = subprocess.Popen([sys.executable, '-c', 'input()'], stdin=subprocess.PIPE)\n"
        "os.getppid = lambda: parent.pid\n"
        "worker_process._start(parent.pid)\n"
        "time.sleep(0.3); print('alive', flush=True); parent.kill(); time.sleep(60)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (1, "alive\n", "")


@pytest.mark.slow
def test_an_old_numba_is_refused():
    script = (
        "import numba; numba.__version__ = '0.60.0'; import cmab_cli.cli.main as m; exit(m.main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "run"], capture_output=True, text=True)
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert "Numba 0.60.0" in line
    assert "pip install" in line
    assert not Path("outputs").exists()
