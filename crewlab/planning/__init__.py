"""Rolling windows, repair, simulation and sweeps."""
