import sys

from basketlib.cli import program

sys.exit(program())
