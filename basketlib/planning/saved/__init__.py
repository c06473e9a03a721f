"""Plans on disk: plan.csv, and the results.json of a design report."""
