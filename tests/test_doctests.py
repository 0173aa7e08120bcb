import doctest
import importlib
import pkgutil

import pytest

import hypersum.app
import hypersum.engine
import hypersum.storage

FINDER = doctest.DocTestFinder()
DOCTESTS = [
    test
    for package in (hypersum.app, hypersum.engine, hypersum.storage)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    for test in FINDER.find(importlib.import_module(module.name))
    if test.examples
]


@pytest.mark.parametrize("example", DOCTESTS, ids=lambda test: test.name)
def test_a_docstring_shows_what_really_happens(example):
    assert doctest.DocTestRunner().run(example).failed == 0
