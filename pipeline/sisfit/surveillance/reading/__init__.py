"""From the bytes of a file to rows of text, numbers and dates, whatever the layout."""
