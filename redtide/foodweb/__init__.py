"""Groups, diets, stanzas and fleets; their mass balance; model file formats."""
