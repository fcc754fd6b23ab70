"""Everything that a program may be written against, a line each."""

import inspect

import click

from cli.main import tonnebook
from ledger import api
from ledger.service.app import create_app


def _arguments(name, function):
    yield f"python {name}"
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = position if each.kind is each.POSITIONAL_OR_KEYWORD else "keyword"
        yield f"python {name} {each.name} {place}"
        if each.default is not each.empty:
            yield f"python {name} {each.name} optional"


def _python():
    for name in api.__all__:
        thing = getattr(api, name)
        if not inspect.isclass(thing):
            yield from _arguments(name, thing)
            continue
        yield f"python {name}"
        fields = {*getattr(thing, "__dataclass_fields__", ()), *getattr(thing, "model_fields", ())}
        yield from (f"python {name}.{field}" for field in fields)
        for owner in (
            each for each in thing.__mro__ if each.__module__.startswith(("ledger", "calculators"))
        ):
            for member, value in vars(owner).items():
                if inspect.isfunction(value) and (
                    member == "__init__" or not member.startswith("_")
                ):
                    yield from _arguments(f"{name}.{member}", getattr(thing, member))
                elif isinstance(value, property):
                    yield f"python {name}.{member}"


def _commands(command, path):
    yield f"command {path}"
    for position, each in enumerate(command.params):
        for spelling in (
            (*each.opts, *each.secondary_opts)
            if isinstance(each, click.Option)
            else [f"argument {position}"]
        ):
            yield f"command {path} {spelling}"
            yield from (
                f"command {path} {spelling} {choice}"
                for choice in getattr(each.type, "choices", ())
            )
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(each, f"{path} {name}")


def _routes():
    for path, methods in create_app([]).openapi()["paths"].items():
        for method, about in methods.items():
            yield f"route {method} {path}"
            yield from (
                f"route {method} {path} {p['name']}"
                for p in about.get("parameters", ())
                if p["in"] == "query"
            )


def interface():
    return {*_python(), *_commands(tonnebook, "tonnebook"), *_routes()}


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
