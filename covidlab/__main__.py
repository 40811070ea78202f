import sys

from covidlab.cli import main

sys.exit(main())
