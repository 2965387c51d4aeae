"""Dated events: where they hold, counts net of them, and their measured effects."""
