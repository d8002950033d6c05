import gc


def pytest_collection_finish():
    """Spares the garbage collector from searching all that has been imported, again and again."""
    gc.freeze()
