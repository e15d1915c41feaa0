"""The spatial food-web engine. It knows nothing of red tide."""
