"""Every command and every line of Python in the guide prints what the guide shows."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def shortened(text):
    """The last digits of a measure on the ellipsoid depend on the system's sines."""
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.9g}", text)


def test_the_guide_shows_real_output_and_real_pictures(tmp_path, monkeypatch):
    for sample in (ROOT / "examples").glob("*.*"):
        shutil.copy(sample, tmp_path)
    monkeypatch.chdir(tmp_path)
    guide, names = (ROOT / "docs/guide.md").read_text(), {}
    command = f'planum() {{ "{sys.executable}" -m planum "$@"; }}; '
    blocks = re.findall(r"```(console|pycon)\n(.*?)```", guide, re.DOTALL)
    assert len(blocks) == guide.count("```") // 2 >= 20
    for kind, block in blocks:
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, "guide.md", None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
            continue
        for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            done = subprocess.run(
                command + line, shell=True, check=True, capture_output=True, text=True
            )
            assert (shortened(done.stdout), done.stderr) == (shortened(shown), ""), line
    for picture in os.listdir(ROOT / "docs/guide"):
        assert Path(picture).read_text() == (ROOT / "docs/guide" / picture).read_text(), picture
