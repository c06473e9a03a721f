"""Decision rules, and the engine that finds their operating characteristics."""
