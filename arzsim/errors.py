"""The two kinds of error that reach users as a message, without a traceback."""


class InputError(ValueError):
    """The input is wrong. Nothing was computed or changed. Exit status 2."""


class RunError(RuntimeError):
    """The work could not finish. What was computed is kept. Exit status 1."""
