"""Turn what a person types into particulars: the texts that a monitoring report prints."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

from calculators.errors import nearest
from ledger import files
from ledger.application.commits.draft import FilePath, readable
from ledger.application.inputs import entries
from ledger.errors import InputError
from ledger.events import facts, period
from ledger.projections.state import State

Given = str | int | date | Sequence[str]
MAX_DIAGRAM_BYTES, MAX_DIAGRAM_PIXELS = 5 << 20, 20_000_000


def of_project(name: str, value: Given) -> facts.Particular:
    """Build a particular of the project. A list, such as the participants, is stored one item to
    a line."""
    if name in facts.PARAMETER_PARTICULARS:
        raise InputError(f"Say which parameter the {name} is for, with --parameter.")
    if name not in facts.PARTICULARS:
        raise InputError(f"'{name}' is not a particular. {nearest(name, facts.PARTICULARS)}")
    typed = str(value) if isinstance(value, str | int | date) else "\n".join(value)
    if name == "registered":
        typed = str(entries.past_day(period.parse_day(typed), "The day of registration"))
    if name == "earlier_periods" and not re.fullmatch(r"[0-9]{1,4}", typed.strip()):
        raise InputError("Give the earlier monitoring periods as a count, such as 3.")
    return facts.Particular(name=name, text=entries.text(typed, name.replace("_", " ")))


def of_parameter(
    state: State, parameter: str, of: str, given: Mapping[str, object]
) -> Iterator[facts.Particular]:
    """Build a parameter's particulars. Without `of`, they apply to every fuel, site or other
    subject."""
    parameter, of = entries.Names(state).subject(parameter, of)
    if not given:
        raise InputError(f"Give the QA/QC procedures of {parameter}, or a comment on it.")
    for name, text in given.items():
        if name not in facts.PARAMETER_PARTICULARS:
            raise InputError(f"A parameter takes only qa_qc and comment. Record {name} apart.")
        typed = entries.text(str(text), name)
        yield facts.Particular(name=name, text=typed, parameter=parameter, of=of)


def of_meter(meter: str, serial: str, meter_type: str) -> Iterator[facts.Particular]:
    for name, text in (("serial", serial), ("type", meter_type)):
        if text:
            yield facts.Particular(name=name, text=entries.text(text, name), meter=meter)


def image_header(data: bytes) -> tuple[str, int, int] | None:
    """Give an image's media type, width and height, if it is a PNG or JPEG within the limits."""
    from docx.image import exceptions
    from docx.image.image import Image

    try:
        image = Image.from_blob(data)
    except (
        exceptions.UnrecognizedImageError,
        exceptions.UnexpectedEndOfFileError,
        exceptions.InvalidImageStreamError,
        *(ValueError, KeyError, IndexError, ZeroDivisionError),
    ):
        return None
    fits = 0 < image.px_width * image.px_height <= MAX_DIAGRAM_PIXELS
    if fits and image.content_type in ("image/png", "image/jpeg"):
        return image.content_type, image.px_width, image.px_height
    return None


def checked_diagram(file: FilePath) -> Path:
    path = readable(file)
    too_large = path.stat().st_size > MAX_DIAGRAM_BYTES
    if too_large or not image_header(b"".join(files.blocks(path))):
        raise InputError(
            f"{path} is not a PNG or JPEG image of at most {MAX_DIAGRAM_BYTES >> 20} MiB and "
            f"{MAX_DIAGRAM_PIXELS // 10**6} million pixels. Export the diagram as a PNG."
        )
    return path


def diagram(sha256: str) -> facts.Particular:
    """Build the particular that names the line diagram, whose image is kept as evidence under
    this hash."""
    return facts.Particular(name="diagram", text="Line diagram", evidence=sha256)
