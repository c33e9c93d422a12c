"""The progress bar of long runs."""

from typing import Any

from tqdm import tqdm


def bar(total: int, unit: str, wanted: bool) -> Any:
    """Return a bar that appears only once the work has lasted two seconds."""
    return tqdm(total=total, unit=f" {unit}", unit_scale=True, delay=2, disable=not wanted)
