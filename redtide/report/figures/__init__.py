"""The assessment's figures: `catalogue` lists and renders them, and each family has a module."""
