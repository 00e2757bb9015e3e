"""The options that say how a store is compressed, and what it inherits from earlier stores."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from rdfgrammar.compress import OBJECTIVES, ORDERS
from rdfgrammar.errors import Error


@dataclass(frozen=True)
class Options:
    max_rank: int = 4
    order: str = "fp"
    objective: str = "bytes"
    dsr: bool | None = None  # None: where it saves bytes
    rules: bool = True
    text_index: bool = False

    @classmethod
    def stored(cls, parameters: dict[str, Any]) -> "Options":
        """From a header, whose unknown parameters are left out."""
        return cls(**{f.name: parameters[f.name] for f in fields(cls) if f.name in parameters})

    def parameters(self, relayed: bool) -> dict[str, Any]:
        """For a header, which names the text index only if there is one."""
        stated = asdict(self) | {"dsr": relayed}
        return {name: value for name, value in stated.items() if value or name != "text_index"}

    def __post_init__(self) -> None:
        if type(self.max_rank) is not int or not 0 <= self.max_rank < 2**31:
            raise Error(f"max_rank is {self.max_rank!r}: give a rank, or 0 for no bound")
        if not isinstance(self.dsr, bool | None):
            raise Error(f"dsr is {self.dsr!r}: give True, False, or None for where it saves bytes")
        for name, flag in (("rules", self.rules), ("text_index", self.text_index)):
            if not isinstance(flag, bool):
                raise Error(f"{name} is {flag!r}: give True or False")
        for name, value, choices in (
            ("order", self.order, ORDERS),
            ("objective", self.objective, OBJECTIVES),
        ):
            if value not in choices:
                raise Error(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


@dataclass(frozen=True)
class Heritage:
    prefixes: dict[str, str] = field(default_factory=dict)
    skipped_lines: int = 0
    updated: bool = False
