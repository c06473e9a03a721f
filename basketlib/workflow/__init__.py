"""What the commands do: run notebooks, build reports from them, and put the files in place."""
