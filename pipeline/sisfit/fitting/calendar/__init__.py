"""Seasons and holidays: what they do to a place, and learning them from all places together."""
