"""Charts as data. One description is drawn as a PNG, as a matplotlib figure, and by charts.js in the report."""
