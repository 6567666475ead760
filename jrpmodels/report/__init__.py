"""Results as JSON, plots and pages."""
