"""Combine measurements whose systematic errors are themselves uncertain.

The Gamma Variance Model of Canonero and Cowan, arXiv:2407.05322. The public names are those below,
and those of the modules ``gvmlib.plots``, ``gvmlib.likelihood`` and ``gvmlib.notebook``.
"""

import importlib
from types import ModuleType

from ._base.errors import InputError
from ._base.table import Table
from ._inputs.combination import Combination
from ._inputs.source import Source
from ._io.files import example, load, save
from ._results.blue import Blue, blue
from ._results.calibration import Calibration, calibrate
from ._results.fit import Fit, fit
from ._results.hypothesis import PValue
from ._results.interval import Interval
from ._results.nuisance import inflation, nuisance_parameters
from ._results.toys import Toys, toys
from ._studies.comparison import compare
from ._studies.coverage import coverage
from ._studies.robustness import add_by_importance, leave_one_out
from ._studies.scans import scan, scan_correlation

__version__ = "1.4.0"
__all__ = [
    "Blue",
    "Calibration",
    "Combination",
    "Fit",
    "InputError",
    "Interval",
    "PValue",
    "Source",
    "Table",
    "Toys",
    "add_by_importance",
    "blue",
    "calibrate",
    "compare",
    "coverage",
    "example",
    "fit",
    "inflation",
    "leave_one_out",
    "load",
    "nuisance_parameters",
    "save",
    "scan",
    "scan_correlation",
    "toys",
]


def __getattr__(name: str) -> ModuleType:
    """Import a public module at its first use, so that only plots load Matplotlib."""
    if name in ("plots", "paper", "likelihood", "notebook"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
