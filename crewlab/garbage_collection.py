"""Keep Python's garbage collector from slowing down work that makes many objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS = 200_000  # new objects between two collections. Python's own number is 700 or 2,000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect garbage less often. A model's objects stay alive until it is solved, so scanning them wastes time."""
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS)
    try:
        yield
    finally:
        if usual[0] != OBJECTS:  # otherwise an outer block, perhaps in another thread, will do it
            gc.set_threshold(*usual)
