"""Settings for every test."""

import gc


def pytest_collection_finish():
    """What has been imported stays for good, so spare the garbage collector from searching it."""
    gc.freeze()
