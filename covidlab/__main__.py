import sys

from covidlab.launcher.cli import main

sys.exit(main())
