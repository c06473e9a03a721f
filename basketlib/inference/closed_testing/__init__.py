"""The closed test of which baskets are active, which this project adds to the paper."""
