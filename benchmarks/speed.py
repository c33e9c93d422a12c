"""Run the benchmarks of speed.

    python -m benchmarks.speed [--slow]

The exit status is 1 if an answer disagrees or a target is missed.
"""

import argparse
import sys
import warnings

from gvmlib import notebook as nb

from .scaling import scaling_rows
from .several import calibration_rows, shortcut_rows, toy_rows
from .timing import EIGHT, TOP, Row
from .toolkit import scan_row, together_row, toys_row


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--slow", action="store_true", help="add all 25 sources: several minutes")
    slow = parser.parse_args().slow

    def toolkit_rows() -> list[Row]:
        rows = [scan_row(), together_row(EIGHT, 300), toys_row()]
        return rows + (
            [together_row([source.name for source in TOP.sources], 1000)] if slow else []
        )

    parts = {
        "At a usual size, and at ten times that": scaling_rows,
        "Calibrated 68.3% intervals": calibration_rows,
        "A calibration with 21 variances at ε = 0.6, with and without its shortcuts": shortcut_rows,
        "Toys with several variances": toy_rows,
        "Beside gvm-combinations 0.1.0": toolkit_rows,
    }
    missed = False
    for title, measure in parts.items():
        with warnings.catch_warnings(action="ignore"):  # the toolkit warns of each regularisation
            rows = measure()
        print(nb.table(rows, title, ".3g"), end="\n\n", flush=True)
        missed = missed or any(row["met"] == "NO" for row in rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
