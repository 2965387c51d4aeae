"""From infections to counts: what is counted, the bands round it, and the trend."""
