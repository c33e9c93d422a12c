"""Make data/pdg2026_averages.tsv from the Particle Data Group's database.

    .venv/bin/pip install pdg==2026.0
    .venv/bin/python scripts/pdg_averages.py

Nothing else in the project needs that package.
"""

import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np

from gvmlib._studies.averages import scale_factor

TARGET = Path(__file__).parents[1] / "data" / "pdg2026_averages.tsv"
HEADER = """\
# The measurements behind the Review of Particle Physics' averages, from the package pdg {version}.
# Particle Data Group: F. Takahashi et al., Int. J. Mod. Phys. A 41, 2630011 (2026). CC BY 4.0.
# Selected and reformatted by scripts/pdg_averages.py. Of {all:,} averages of two or more
# values of one quantity (used in the average, and not limits), the PDG's rule reproduces
# {reproduced:,} to 0.1% of their error. These are the {kept:,} of those whose errors are all
# symmetric. stat and syst are 0 unless both are given, are symmetric, and add up to the error.
node\tyear\tvalue\terror\tstat\tsyst
"""
MEASUREMENTS = """
    SELECT m.pdgid, v.column_name, r.publication_year, v.value, v.error_positive, v.error_negative,
           v.stat_error_positive, v.stat_error_negative,
           v.syst_error_positive, v.syst_error_negative
    FROM pdgmeasurement m
    JOIN pdgmeasurement_values v ON v.pdgmeasurement_id = m.id
    JOIN pdgreference r ON r.id = m.pdgreference_id
    WHERE v.used_in_average AND v.limit_type IS NULL AND v.value IS NOT NULL
          AND v.error_positive > 0 AND v.error_negative > 0
    ORDER BY m.pdgid, m.sort, v.sort
"""
AVERAGES = """
    SELECT pdgid, value, error_positive, error_negative FROM pdgdata
    WHERE value_type = 'AC' AND value IS NOT NULL AND error_positive > 0 AND error_negative > 0
"""


def is_reproduced(rows: list[Any], stored: list[float]) -> bool:
    """Say whether the PDG's rule gives the stored average from these rows.

    Rows can be missing: ``pdg`` has only text, and no numbers, for a measurement with three errors.
    """
    x, plus, minus = np.array([row[1:4] for row in rows]).T
    found = scale_factor(x, plus, minus)[:3]
    return bool(np.abs(np.subtract(found, stored)).max() < 1e-3 * max(stored[1:]))


def line(node: str, year: int | None, value: float, error: float, _: float, *parts: Any) -> str:
    stat, stat_minus, syst, syst_minus = (part or 0.0 for part in parts)
    apart = stat == stat_minus > 0 and syst == syst_minus > 0
    if not (apart and abs(np.hypot(stat, syst) / error - 1) < 1e-3):
        stat = syst = 0.0
    return f"{node}\t{year or 0}\t{value:.15g}\t{error:.6g}\t{stat:.6g}\t{syst:.6g}\n"


def main() -> None:
    package = distribution("pdg")
    nodes, quantities = defaultdict(list), defaultdict(set)
    with closing(sqlite3.connect(str(package.locate_file("pdg/pdg.sqlite")))) as database:
        for node, quantity, *row in database.execute(MEASUREMENTS):
            quantities[node].add(quantity)
            nodes[node].append(row)
        stored = {node: numbers for node, *numbers in database.execute(AVERAGES)}
    counts, lines = Counter[str](), []
    for node, rows in nodes.items():
        if len(rows) < 2 or node not in stored or len(quantities[node]) > 1:  # modulus and phase
            continue
        counts["all"] += 1
        if not is_reproduced(rows, stored[node]):
            continue
        counts["reproduced"] += 1
        if all(plus == minus for _, _, plus, minus, *_ in rows):
            counts["kept"] += 1
            lines += [line(node, *row) for row in rows]
    TARGET.write_text(HEADER.format(version=package.version, **counts) + "".join(lines))
    print(f"Wrote {len(lines):,} measurements in {counts['kept']:,} averages.")


if __name__ == "__main__":
    main()
