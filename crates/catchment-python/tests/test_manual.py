"""The code of the manual, the READMEs and the docstrings."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import catchment

ROOT = Path(__file__).parents[3]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("page", ["docs/python.md", "README.md", "crates/catchment-python/README.md"])
def test_a_page_runs_from_top_to_bottom(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    blocks = list(re.finditer(r"```python\n(.*?)```", text, re.DOTALL))
    assert blocks
    names = {"__name__": "__main__"}
    for block in blocks:
        # A traceback then has the page's own line numbers.
        exec(compile("\n" * text.count("\n", 0, block.start(1)) + block[1], str(ROOT / page), "exec"), names)


def test_the_docstrings():
    modules = [f"catchment.{module.name}" for module in pkgutil.iter_modules(catchment.__path__)]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["catchment", *modules]]
    assert sum(result.failed for result in results) == 0 and sum(result.attempted for result in results) > 30
