"""Response curves, scenarios, the ensemble, and mortality and selectivity at age."""
