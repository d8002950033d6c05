"""The `labunc` command: Django's management commands, with hyphens for underscores."""

import os
import sys

from labunc import __version__
from labunc.data_folder import data_folder, prepare_data_folder

_NEED_NO_DATA = {"evaluate", "read", "validate", "help", "--help", "-h"}
_SUMMARY = """\
usage: labunc COMMAND [--help]

  serve [--port N]           run the web application
  load-examples              add four published budgets with their records
  create-token USER          print a new token for the API
  evaluate FILE... [--json]  evaluate budget documents; needs no database
  read FILE [--json]         show what is understood of an instrument's export
  validate [--pdf FILE]      rerun the published examples and write the validation report
  verify                     check signatures, issued revisions and stored files
  backup FILE                write the whole laboratory to one archive
  restore FILE               fill an empty installation from a backup
  changepassword USER        give a user a new password
  help                       list Django's commands too
"""


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labunc.settings")
    arguments = sys.argv[1:]
    if arguments in ([], ["--help"], ["-h"]):
        print(_SUMMARY, end="")
        return
    if arguments in (["--version"], ["version"]):
        print(__version__)
        return
    if arguments[0] not in _NEED_NO_DATA:
        try:
            prepare_data_folder()
        except OSError as error:
            sys.exit(f"Cannot use {data_folder()}: {error.strerror}. Set LABUNC_DATA_DIR.")
    for position in range(2 if arguments[0] == "help" else 1):
        if position < len(arguments) and not arguments[position].startswith("-"):
            arguments[position] = arguments[position].replace("-", "_")

    from django.core.management import execute_from_command_line

    execute_from_command_line(["labunc", *arguments])
