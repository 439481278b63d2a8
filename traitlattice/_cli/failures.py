"""How a command ends when it fails: one line for people, and under --json a document too."""

import json
import os
import sys

from traitlattice._cli.console import warn
from traitlattice._errors import UsageError, code_of, message_of


def report_failure(error: BaseException, *, as_json: bool) -> None:
    """Say what went wrong, and exit. It returns if the error is to go on its way."""
    if isinstance(error, SystemExit):
        refusal = error.__context__  # the parser's, which has printed it already
        if as_json and refusal is not None and hasattr(refusal, "format_message"):
            _end_output(_document(UsageError.code, refusal.format_message()))
        return
    code, message = code_of(error), message_of(error)
    _end_output(_document(code, message) if as_json else "")
    if isinstance(error, BrokenPipeError):  # its reader has had enough
        sys.exit(1)
    if code != "internal":  # no check of ours foresaw that, so a report needs its traceback
        warn(message, kind="error")
        sys.exit(2 if isinstance(error, UsageError) else 1)


def _document(code: str, message: str) -> str:
    return json.dumps({"error": {"code": code, "message": message}}, indent=2) + "\n"


def _end_output(text: str) -> None:
    """Write the last of standard output, if it can still be written."""
    try:
        print(text, end="", flush=True)
    except OSError:  # it would fail again while exiting
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
