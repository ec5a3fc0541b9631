"""An exception in one line, for the log."""

import io
import sys


def describe(error: BaseException) -> str:
    """The error and the line that raised it."""
    text = io.StringIO()
    sys.print_exception(error, text)
    places = [line.strip() for line in text.getvalue().split("\n") if line.startswith("  File")]
    return "%r %s" % (error, places[-1] if places else "")
