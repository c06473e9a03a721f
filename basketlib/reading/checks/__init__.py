"""The last step: whatever else in the table speaks against the counts that were read."""
