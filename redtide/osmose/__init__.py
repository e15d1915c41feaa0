"""An individual-based, size-structured model in the manner of OSMOSE."""
