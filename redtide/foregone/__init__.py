"""Life tables and production foregone (French McCay et al. 2015)."""
