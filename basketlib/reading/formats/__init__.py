"""The first step: from a file's bytes, or a DataFrame, to rows of text."""
