"""Measures: a number for each node. Each is registered by its own module, and importing the package finds them all."""

import importlib
import pkgutil

from hypersum.engine.measures.registry import MEASURES, Measure

__all__ = ["MEASURES", "Measure"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
