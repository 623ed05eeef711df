"""The errors a user can cause. Each message is one line: the cause, then the cure."""


class SeismError(Exception):
    """A run cannot go on, for a reason that the message gives."""


class InputError(SeismError, ValueError):
    """The data cannot be used as given."""


class UsageError(SeismError, ValueError):
    """An option, or a combination of options, is not allowed."""


def located(source: str, line: int | None, message: str) -> InputError:
    """An error about one line of a file."""
    return InputError(f"{source}, line {line}: {message}" if line else f"{source}: {message}")


def quoted(text: str, limit: int = 50) -> str:
    """A user's text, shortened and with control characters escaped, to put in a message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def examples(names: list[str], most: int = 5) -> str:
    """The first few of a user's ids or column names, to put in a message."""
    return ", ".join(quoted(name) for name in names[:most]) + (", ..." if len(names) > most else "")
