"""`python -m proxsc_fast` is the `proxsc` command."""

import sys

from proxsc_fast.cli import main

sys.exit(main())
