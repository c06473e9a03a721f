"""The GIC of a trial's partitions, and exact searches for the best of them."""
