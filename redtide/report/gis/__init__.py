"""Maps for GIS programs and for Ecospace."""
