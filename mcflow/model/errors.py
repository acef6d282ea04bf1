"""The error that users can mend."""

from os import PathLike


class InputError(ValueError):
    """A file, table or argument that cannot be used. The message names the place and the cause."""

    def __init__(self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
        place = [str(file)] if file is not None else []
        if line is not None:
            place.append(f"line {line}")
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)
