"""Models run side by side on one network."""
