"""gurobipy builders. A term is a function from the model to a linear expression; a rule adds constraints."""
