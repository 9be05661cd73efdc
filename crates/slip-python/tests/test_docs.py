import doctest
import importlib

import pytest

from support import examples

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
