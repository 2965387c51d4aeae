"""Files, figures and the report section of a bifurcation diagram."""
