"""What counts will come to, from what was known of them on a day."""
