"""The second step: from rows of text to one table, with a heading for each column."""
