"""Least squares for a curve whose tau is constant, or follows a known season."""
