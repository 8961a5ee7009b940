"""What only a real process shows: imports, signals, launchers and a wheel."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import yaml

pytestmark = pytest.mark.slow

REPOSITORY = Path(__file__).parents[2]
CMAB = [sys.executable, "-m", "cmab_cli"]
SMALL = ("horizon=200", "repetitions=2", "report.formats=[]")
LOCAL = ("hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5", "n_jobs=1")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def start():
    processes = []

    def call(*words):
        pipe = subprocess.PIPE
        processes.append(subprocess.Popen([*CMAB, *words], stdout=pipe, stderr=pipe, text=True))
        return processes[-1]

    yield call
    for process in processes:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("word", ["--help", "list"])
def test_light_commands_import_nothing_heavy(word):
    command = [sys.executable, "-X", "importtime", *CMAB[1:], word]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    modules = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "argparse" in modules
    assert not modules & {"numpy", "numba", "pandas", "matplotlib", "hydra", "rich"}


def test_ctrl_c_prints_how_to_resume(start, write, tmp_path):
    write("signal.py", "raise SystemExit('the wrong signal module')")
    process = start("run", "horizon=1e10", "out=it's here", "n_jobs=1")
    wait_for(Path("it's here/manifest.json").exists)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
    last = shlex.split(err.splitlines()[-1])
    assert last == ["cmab", "resume", str(tmp_path / "it's here"), "n_jobs=1"]


def test_a_signal_while_libraries_load_is_clean(start):
    process = start("run", "horizon=1e10")
    wait_for(lambda: any("numpy" in m.path for m in psutil.Process(process.pid).memory_maps()))
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in err


def test_submitit_gives_one_report_and_the_same_regret(cmab, write, tmp_path):
    pytest.importorskip("submitit")
    write("signal.py", "raise SystemExit('the wrong signal module')")
    cmab("run", "-m", "env.k=2,3", "out=here", *SMALL)
    reply = cmab("run", "-m", "env.k=2,3", "out=far, (é)", *SMALL, *LOCAL)
    assert reply.status == 0, reply.err
    assert "2 of 2 tasks" in reply.err
    assert Path("far, (é)/regret.csv").read_bytes() == Path("here/regret.csv").read_bytes()
    assert sorted(os.listdir("far, (é)")) == sorted(os.listdir("here"))
    assert set(os.listdir(tmp_path)) == {"here", "far, (é)", "signal.py"}


def test_sigterm_stops_a_launchers_tasks(start):
    pytest.importorskip("submitit")
    process = start("run", "horizon=1e10", "out=a", *LOCAL)
    wait_for(lambda: any(Path().glob("a/logs/*/*.alive")))
    children = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert shlex.split(err.splitlines()[-1])[-2:] == list(LOCAL[:2])

    def ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(children) > 1
    wait_for(lambda: all(map(ended, children)))


def test_a_mistyped_launcher_key(refused):
    pytest.importorskip("submitit")
    assert "Did you mean timeout_min?" in refused("run", LOCAL[0], "hydra.launcher.timeout=5")


def test_slurms_notation_needs_no_quoting(cmab):
    pytest.importorskip("submitit")
    keys = {"partition": "a,b", "exclude": "node[1-3]", "additional_parameters.mail": "a@b.c"}
    words = [f"hydra.launcher.{key}={value}" for key, value in keys.items()]
    shown = ("--cfg", "hydra", "-p", "hydra.launcher")
    launcher = yaml.safe_load(cmab("run", "hydra/launcher=submitit_slurm", *words, *shown).out)
    assert (launcher["partition"], launcher["exclude"]) == ("a,b", "node[1-3]")
    assert launcher["additional_parameters"] == {"mail": "a@b.c"}


def test_a_wheel_runs_from_an_empty_folder(tmp_path):
    source, target, work = (tmp_path / name for name in ("source", "target", "work"))
    for name in ("cmab_cli", "conf", "experiments"):
        shutil.copytree(REPOSITORY / name, source / name, ignore=shutil.ignore_patterns("__py*"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(REPOSITORY / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, source], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *offline, "--no-compile", "-t", target, wheel], check=True)
    shutil.rmtree(source)
    work.mkdir()

    def run(*command):
        env = os.environ | {"PYTHONPATH": str(target)}
        done = subprocess.run(command, cwd=work, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    where = "import cmab_cli.conf as a, cmab_cli.experiments as b; print(a.__file__, b.__file__)"
    assert run(sys.executable, "-c", where).count(str(target)) == 2
    cmab = target / "bin" / "cmab"
    run(cmab, "new", "policy", "mine")
    out = run(cmab, "run", "experiment=figure1", "policy=cucb,mine", "out=a", *SMALL[:2])
    assert "CUCB" in out
    assert "mine" in (work / "a" / "summary.csv").read_text()
    assert (work / "a" / "regret.png").stat().st_size > 10_000
