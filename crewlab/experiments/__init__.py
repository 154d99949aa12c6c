"""Simulation, sweeps, advice on weights, and running the notebooks."""
