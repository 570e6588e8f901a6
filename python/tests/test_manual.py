"""The Python in the manual is real: a `pycon` block prints what it shows, and a `python` block runs."""

import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```(pycon|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(page.read_text())
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_are_true(page):
    names = {}
    for kind, body in BLOCK.findall(page.read_text()):
        if kind == "python":
            exec(body, names)
        else:
            example = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
            assert (
                doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed
                == 0
            )
            names = example.globs
