"""Configuration, the task graph and provenance."""
