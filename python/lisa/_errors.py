"""The exception and the warning that the extension module raises."""


class Error(Exception):
    """Bad input. Its text shows the line of source at fault, with the place marked."""

    def __init__(
        self,
        marked: str,
        *,
        message: str = "",
        help: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        out_of_memory: bool = False,
    ) -> None:
        super().__init__(marked)
        self.marked = marked
        self.message = message
        self.help = help
        self.file = file
        self.line = line
        self.column = column
        self.out_of_memory = out_of_memory

    def __str__(self) -> str:
        # A traceback has named the class already.
        return self.marked.removeprefix("error: ")


class InputWarning(UserWarning):
    """There is a result, but the test, the model or a setting is probably not what was meant."""


# Tracebacks and pickles use the public names.
Error.__module__ = InputWarning.__module__ = "lisa"
