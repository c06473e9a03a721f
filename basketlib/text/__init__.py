"""How a result shows itself: numbers as words, and small tables as text or HTML."""
