"""The facts and tables of the report on a finished trial."""
