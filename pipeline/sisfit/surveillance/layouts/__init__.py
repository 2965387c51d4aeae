"""One small reader for each layout. It recognises a header and names the columns; the clean-up is shared.

A reader of counts returns rows with:

- `place`, and `disease` if the table names one;
- the counts, as any of `weekly`, `cumulative` and `revised` (the cumulative count a year before the row's `year` and
  `week`); or as `either`, where `is_cumulative` or the period tells the kind;
- the time: `start` and `end`, or just one of them, or any `day` of the week, or `epi_week`, `iso_week`, or `year` and
  `week`; or `month`, `quarter` or `year`;
- optionally `series_year` (the year that a cumulative count starts with) and `civilian`, and one of
  `report_date`, `delay` and `as_of`.

A reader of populations returns `place`, `year`, `population` or `thousands`, and optionally `april` and `civilian`.

A reader of annual totals returns `place`, `year`, `total`, and optionally `disease`.

Any of them may list in `splits` the columns that divide a place's figure.
"""
