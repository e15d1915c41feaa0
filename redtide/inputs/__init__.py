"""Users' files and data services, turned into tidy samples and rasters."""
