"""A field's label, unit, range and help stand once, on the dataclass that owns it."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cache
from typing import Any

_REQUIRED = object()


@dataclass(frozen=True)
class Spec:
    label: str
    unit: str = ""
    help: str = ""
    kind: type = float
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    blank: str = ""  # what leaving the field empty means
    key: str = ""
    default: Any = _REQUIRED

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def required(self) -> bool:
        return self.default is _REQUIRED


def described(spec: Spec, default: Any = dataclasses.MISSING) -> Any:
    """Declare a dataclass field together with its description."""
    return dataclasses.field(default=default, metadata={"spec": spec})


def specs(owner: Any) -> dict[str, Spec]:
    """The described fields of a dataclass, by key."""
    return _specs(owner)


@cache
def _specs(owner: Any) -> dict[str, Spec]:
    return {
        field.name: dataclasses.replace(
            field.metadata["spec"],
            key=field.name,
            default=_REQUIRED if field.default is dataclasses.MISSING else field.default,
        )
        for field in dataclasses.fields(owner)
        if "spec" in field.metadata
    }
