#!/usr/bin/env python3
"""The script to give to spark-submit."""

import sys

from ccf_spark.cli import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
