"""``python -m lifeframe`` is the ``lifeframe`` command."""

from lifeframe.cli import main

main()
