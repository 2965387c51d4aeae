"""Typed records of the fits, and their tables. Reading them needs no numerical library."""
