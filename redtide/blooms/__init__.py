"""Samples and satellite images, turned into monthly maps of cells per litre."""
