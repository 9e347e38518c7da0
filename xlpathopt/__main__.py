"""`python -m xlpathopt`, for when the scripts folder is not on the path."""

from xlpathopt.cli import main

main()
