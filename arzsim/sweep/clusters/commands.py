"""Runs the commands of a batch system, and tells their passing failures from lasting ones."""

import re
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence

from arzsim.sweep.progress import if_overdue

# In seconds:
_OVERDUE = 20.0
_TIME_LIMIT = 120.0
_FIRST_PAUSE = 1.0
_LONGEST_PAUSE = 45.0

# How the systems word it: an answer that got lost; a controller that is busy or away, or a limit
# on the number of a user's jobs.
_UNANSWERED = re.compile(
    r"timed? ?out|connection reset|communication (fail|error)|zero bytes were transmitted"
    r"|unexpected (missing )?(message|socket)|failed receiving|end of file",
    re.IGNORECASE,
)
_NOT_NOW = re.compile(
    r"temporarily|try (again|later)|\bbusy\b|not responding|is down|standby|connection refused"
    r"|(unable to|cannot|can't|could not|failed to) (contact|connect|communicate)"
    r"|MaxSubmit|would exceed .*limit|maximum number of jobs|pending job threshold"
    r"|jobs are allowed per",
    re.IGNORECASE,
)


class CommandError(Exception):
    def __init__(self, program: str, cause: str) -> None:
        super().__init__(f"`{program}` failed: {cause}")
        self.cause = cause
        self.may_have_worked = bool(_UNANSWERED.search(cause))
        self.is_passing = self.may_have_worked or bool(_NOT_NOW.search(cause))


class BackOff:
    """When to try again a command that fails."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.error: CommandError | None = None
        self._pause = self._since = self._next_try = 0.0

    def failed(self, error: CommandError) -> bool:
        """Returns whether this is news."""
        previous, self.error = self.error, error
        self._since = self._since if previous else time.monotonic()
        self._pause = min(2 * self._pause or _FIRST_PAUSE, _LONGEST_PAUSE)
        self._next_try = time.monotonic() + self._pause
        return previous is None

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_try

    @property
    def is_passing(self) -> bool:
        return self.error is not None and self.error.is_passing

    @property
    def lasted(self) -> float:
        return time.monotonic() - self._since if self.error else 0.0


def call(
    command: Sequence[str],
    say: Callable[[str], None],
    *,
    stdin: str = "",
    environment: Mapping[str, str] | None = None,
) -> str:
    """Its standard output. Ctrl-C does not reach it, for a job's id must not get lost."""
    program = command[0]
    overdue = (
        f"`{program}` has not answered for {_OVERDUE:.0f} s; the batch system may be busy. "
        f"It gets {_TIME_LIMIT:.0f} s, and is then tried again."
    )
    try:
        with if_overdue(_OVERDUE, say, overdue):
            done = subprocess.run(
                command,
                input=stdin,
                env=environment,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_TIME_LIMIT,
                start_new_session=True,
            )
    except subprocess.TimeoutExpired:
        raise CommandError(program, f"timed out after {_TIME_LIMIT:.0f} s") from None
    except OSError as error:
        raise CommandError(program, str(error)) from error
    if done.returncode:
        printed = done.stderr.strip() or done.stdout.strip()
        raise CommandError(program, printed[-2000:] or f"exit status {done.returncode}")
    return done.stdout
