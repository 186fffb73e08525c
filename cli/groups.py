"""Share a group of options between commands, which Typer cannot do by itself."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., Any]


def with_options(**groups: Command) -> Callable[[Command], Command]:
    """Replace each named parameter by the options of its group, and pass it what the group returns."""

    def decorate(command: Command) -> Command:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}
        own = inspect.signature(command).parameters
        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for name in own
            for parameter in (members[name].values() if name in members else [own[name]])
        ]

        @wraps(command)
        def expanded(**values: Any) -> Any:
            for name, group in groups.items():
                values[name] = group(
                    **{member: values.pop(member, given.default) for member, given in members[name].items()}
                )
            return command(**values)

        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return expanded

    return decorate


def only(group: Command, *names: str) -> Command:
    """The group with just these options; the rest keep their defaults."""

    def narrowed(**values: Any) -> Any:
        return group(**values)

    parameters = inspect.signature(group).parameters
    narrowed.__signature__ = inspect.Signature([parameters[name] for name in parameters if name in names])  # type: ignore[attr-defined]
    return narrowed


def without(group: Command, *names: str) -> Command:
    return only(group, *(inspect.signature(group).parameters.keys() - names))
