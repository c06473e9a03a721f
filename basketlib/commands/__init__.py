"""What each command takes and does. `cli.py` puts them together."""
