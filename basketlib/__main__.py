import sys

from basketlib.cli import main

sys.exit(main())
