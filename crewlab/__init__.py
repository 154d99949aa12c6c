"""crewlab: assign pilots to flights, repair a disrupted schedule, and build schedules that resist disruption."""

import lazy_loader

# __init__.pyi lists the public names, for editors and type checkers as well. Each loads on first use, so that checking
# a file needs neither a solver nor a plotting library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
