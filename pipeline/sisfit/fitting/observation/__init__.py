"""From infections to counts: reporting, the calendar, noise and losses."""
