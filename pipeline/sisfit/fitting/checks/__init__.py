"""Can a fit be trusted? Its residuals, its forecasts, its windows and its assumptions."""
