"""Figures and findings of the fits."""
