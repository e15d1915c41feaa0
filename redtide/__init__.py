"""Red tide mortality and selectivity at age for fisheries stock assessments."""
