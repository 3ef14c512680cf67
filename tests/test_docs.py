"""Runs the manual's `python` and `sh` examples, each page's in order and in one folder that looks like a clone."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import PATIENCE_SECONDS, environment, python
from solver_checks import require

ROOT = Path(__file__).parents[1]
PAGES = ["api", "cli", "formats", "methods", "outputs", "solvers", "unsymmetric"]


def examples(page, with_mumps=False):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(python|sh)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    chosen = [block for block in blocks if bool(re.search(r"\.mumps\(|mpirun\.openmpi", block[1])) == with_mumps]
    assert chosen
    return chosen


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in "scripts", "cluster":
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "bin").mkdir()
    for name, arguments in {"python": "", "python3": "", "pnd": "-m pnd"}.items():
        (tmp_path / "bin" / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_shell(folder, script):
    path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    process = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        env=environment(PATH=path),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert process.returncode == 0, script + process.stderr


@pytest.mark.parametrize("page", PAGES)
def test_examples_run(folder, page):
    names = {}
    for language, code in examples(page):
        if language == "sh":
            run_shell(folder, code)
        elif "mpi4py" in code:
            process = python(folder, "-m", "mpi4py", "-c", code, ranks=2)
            assert process.returncode == 0, code + process.stderr
        else:
            exec(compile(code, f"an example in {page}.md", "exec"), names)


def test_examples_with_parallel_mumps_run(folder):
    require("mumps", shutil.which("mpirun.openmpi") is not None)
    for language, code in examples("solvers", with_mumps=True):
        if language == "python":
            # The next example launches it.
            (folder / "program.py").write_text(code)
        else:
            # With the reference BLAS, the manual's matrix would take half a minute.
            run_shell(folder, re.sub(r"--side \d+", "--side 10", code))


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), f"{file}#{anchor}"
