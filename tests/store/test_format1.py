"""Every release must open format1/. Never edit it or make it again: add a folder for a new format.

It is the manifest, the raw curves and two tables of
`cmab run -m env=cascading policy=cucb,random horizon=20 repetitions=2 instances=2`.
"""

import shutil
from pathlib import Path

import pandas as pd

from cmab_cli.cli.main import dispatch
from tests.sweep.running import curves, raw_files

FORMAT1 = Path(__file__).parents[1] / "sweep" / "format1"


def test_a_folder_of_format_1_gives_its_numbers_again():
    assert dispatch(["report", str(FORMAT1), "--out", "again"]) == 0
    for name in ("regret.csv", "runs.csv"):
        then = pd.read_csv(FORMAT1 / name)
        pd.testing.assert_frame_equal(pd.read_csv(Path("again", name))[then.columns], then)


def test_a_folder_of_format_1_resumes_and_keeps_its_curves():
    shutil.copytree(FORMAT1, "out")
    gone, *kept = raw_files()
    gone.unlink()
    assert dispatch(["resume", "out"]) == 0
    assert len(curves()) == 8
    assert all(
        path.read_bytes() == (FORMAT1 / path.relative_to("out")).read_bytes() for path in kept
    )
