import sys

from sisfit.cli import main

sys.exit(main())
