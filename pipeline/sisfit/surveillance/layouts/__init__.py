"""One small reader for each layout. It recognises a header and names the columns; the clean-up is shared.

A reader of counts returns rows with:

- `place`, and `disease` if the table names one;
- the counts, as any of `weekly`, `cumulative` and `revised` (the cumulative count a year before the row's `year` and
  `week`); or as `either`, where `is_cumulative` or the period tells the kind;
- the time: `start` and `end`, or just one of them, or any `day` of the week, or `epi_week`, or `year` and `week`;
- optionally `series_year` (the year that a cumulative count starts with) and `civilian`.

A reader of populations returns `place`, `year`, `population` or `thousands`, and optionally `april` and `civilian`.

A reader of annual totals returns `place`, `year`, `total`, and optionally `disease` and the subgroups to add up.
"""
