"""Tables, figures, the working paper, and GIS and Stock Synthesis files."""
