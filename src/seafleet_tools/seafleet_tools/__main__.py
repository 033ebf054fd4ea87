import sys

from seafleet_tools.cli import main

sys.exit(main())
