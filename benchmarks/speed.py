"""Run the benchmarks of speed.

    python -m benchmarks.speed [--slow]

The exit status is 1 if an answer disagrees or a target is missed.
"""

import argparse
import sys
import warnings

from gvmlib import notebook as nb

from .scaling import scaling_rows
from .several import (
    FIRST_RELEASE,
    LAST_RELEASE,
    advice_rows,
    calibration_rows,
    require_releases,
    toy_rows,
)
from .timing import EIGHT, TOP, Row
from .toolkit import scan_row, together_row, toys_row


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--slow", action="store_true", help="add all 25 sources: several minutes")
    slow = parser.parse_args().slow
    require_releases()

    def toolkit_rows() -> list[Row]:
        rows = [scan_row(), together_row(EIGHT, 300), toys_row()]
        return rows + (
            [together_row([source.name for source in TOP.sources], 1000)] if slow else []
        )

    parts = {
        "At a usual size, and at ten times that": scaling_rows,
        "Calibrated 68.3% intervals": calibration_rows,
        f"The top mass with --epsilon '*=0.3' --calibrate, beside {LAST_RELEASE}": advice_rows,
        f"Toys with several variances, beside release {FIRST_RELEASE}": toy_rows,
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
