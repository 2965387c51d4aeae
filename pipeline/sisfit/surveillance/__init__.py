"""Users' files, read into two tidy tables."""
