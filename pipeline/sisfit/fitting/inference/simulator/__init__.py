"""Fitting the mean of the simulator, guided by a fit of its equations."""
