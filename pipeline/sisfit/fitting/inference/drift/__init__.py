"""A tau that wanders: least squares on residuals and steps together, by a Kalman smoother."""
