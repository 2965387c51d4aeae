"""Counts over spans of time, as the fitter takes them."""
