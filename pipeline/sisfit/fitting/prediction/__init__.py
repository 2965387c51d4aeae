"""What comes next: forecasts, scenarios, and counts made from chosen parameters."""
