"""Speed and memory, as ratios within one run. docs/performance.md holds the figures."""
