"""The third step: from a table to each basket's responders and patients."""
