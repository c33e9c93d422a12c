"""Settings for every test."""

import gc

from gvmlib._kit.kernel_start import collect_garbage_seldom

collect_garbage_seldom()


def pytest_collection_finish():
    """What has been imported stays for good, so spare the garbage collector from searching it."""
    gc.freeze()
