"""What every part needs and no statistics: errors, checks of arguments, words and tables."""
