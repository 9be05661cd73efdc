import doctest
import importlib
import re
import subprocess

import pytest

from support import ROOT, SLIP, examples

PAGES = ["README.md", "docs/python.md", "crates/slip-python/README.md"]


# Spark's example runs in test_spark.py, which has a cluster.
@pytest.mark.parametrize("code", [c for page in PAGES for c in examples(page) if "spark" not in c])
def test_the_examples_run(code):
    exec(code, {})


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_are_found(page):
    assert examples(page)


@pytest.mark.parametrize("module", ["", ".river", ".statsforecast"])
def test_the_docstrings_are_right(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"slip_forecast{module}"))
    assert attempted and not failed


def test_the_tutorial_on_control_runs(tmp_path, monkeypatch):
    """The program's tests check what its commands print."""
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorial-plant.md"
    typed = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", (ROOT / page).read_text("utf-8"), re.M)
    for command, shown in typed:
        if command.startswith("cat "):
            (tmp_path / command[4:]).write_text(shown)
        else:
            subprocess.run(command.replace("slip", f"'{SLIP}'", 1), shell=True, check=True)
    exec("".join(examples(page)), {})
