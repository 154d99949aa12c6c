"""The rule checker, metrics, explanations and delay propagation. Nothing here imports a solver or a builder."""
