"""Define the base model of all events, and the types of their fields."""

from collections.abc import Hashable, Sequence
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from ledger.errors import InputError

DIGITS = 30
"""The most digits on either side of a decimal point."""
NUMBER = rf"-?[0-9]{{1,{DIGITS}}}(?:\.[0-9]{{1,{DIGITS}}})?"
EARLIEST, LATEST = -2_209_075_200, 7_258_204_800
"""Seconds since 1970 of the days before 1900 and after 2199."""

_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f]*$"
_LINES = r"^[^\x00-\x08\x0b-\x1f\x7f-\x9f]*$"
Word = Annotated[str, Field(max_length=200, pattern=_ONE_LINE)]
Name = Annotated[Word, Field(min_length=1)]
Remark = Annotated[str, Field(max_length=10_000, pattern=_LINES)]
Text = Annotated[Remark, Field(min_length=1)]
Number = Annotated[str, Field(pattern=f"^{NUMBER}$")]
Percent = Annotated[str, Field(pattern=f"^(?:{NUMBER[2:]})?$")]
"""A number of percent that is not negative, or empty if it is not given."""
Hash = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
MaybeHash = Annotated[str, Field(pattern="^(?:[0-9a-f]{64})?$")]
Index = Annotated[int, Field(ge=0, lt=2**53)]
Year = Annotated[int, Field(ge=1900, le=2199)]
Instant = Annotated[int, Field(ge=EARLIEST, le=LATEST)]
Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2199, 12, 31))]
Role = Literal["owner", "recorder", "verifier"]


def explained(error: ValidationError) -> str:
    """Say what is wrong with each field, in words that a user can act on."""
    problems = []
    for each in error.errors(include_url=False)[:5]:
        field = ".".join(str(part) for part in each["loc"]) or "the event"
        if each["type"] == "string_pattern_mismatch":
            text = each["ctx"]["pattern"] in (_ONE_LINE, _LINES)
            shown = repr(each["input"])[:60]
            problems.append(
                f"{field} holds a control character" if text else f"{field} cannot be {shown}"
            )
        elif each["type"] in ("string_too_short", "missing"):
            problems.append(f"{field} is needed")
        else:
            problems.append(f"{field}: {each['msg'].lower()}")
    return "; ".join(problems)


@cache
def _words() -> TypeAdapter[list[str]]:
    return TypeAdapter(list[Word], config=ConfigDict(strict=True))


def check_refs(refs: Sequence[str]) -> None:
    """Validate many readings' refs at once, by the same rule as `Reading` applies to one."""
    try:
        _words().validate_python(list(refs))
    except ValidationError:
        raise InputError("A ref has at most 200 characters, and no control character.") from None


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)

    @classmethod
    def checked(cls, **fields: object) -> Self:
        """Build the record from fields of unknown types, and validate them."""
        return cls(**fields)

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(f"This cannot be recorded: {explained(error)}.") from None

    # Pydantic then validates stored JSON itself, without calling the method above.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


class Event(Record):
    type: str
    v: Literal[1] = 1
    """The version of this type's schema."""

    @property
    def slot(self) -> Hashable | None:
        """The key of what this event sets. Only a revision may set the same key again."""
        return None
