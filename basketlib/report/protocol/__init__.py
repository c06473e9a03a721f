"""The facts and tables of the reports on a planned trial."""
