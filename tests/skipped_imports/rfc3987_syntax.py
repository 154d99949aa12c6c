"""Hides the library of this name from the tests and the processes that they start.

jsonschema imports it if it can, which takes two seconds, to check a format that notebooks do not use.
"""

raise ImportError("left out of the tests")
