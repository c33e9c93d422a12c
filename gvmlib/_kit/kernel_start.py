"""What a kernel runs before the first cell, when nobody types in it. PYTHONSTARTUP names this file.

Matplotlib, SciPy and the embedding of fonts make millions of small objects, and Python's garbage
collector would spend a tenth of the time on searching them.
"""

import atexit
import gc

NEW_OBJECTS = 50_000  # between two searches; Python's own number is 700 or 2,000


def collect_garbage_seldom() -> None:
    gc.set_threshold(NEW_OBJECTS)
    atexit.register(gc.freeze)  # so no search is made at the end, when all memory is freed anyway


if __name__ == "__main__":
    collect_garbage_seldom()
