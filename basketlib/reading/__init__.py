"""From a file of trial data to a `Trial`."""
