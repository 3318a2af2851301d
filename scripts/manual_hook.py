"""A hook of mkdocs, which writes what the code declares into docs/options.md."""

import argparse
import html
from collections.abc import Iterator

from proxsc_fast.api.declarations import GROUPS, OPTIONS, REQUIRED, Option
from proxsc_fast.cli import build_parser
from proxsc_fast.cli.shell import flag_of
from proxsc_fast.messages import spelled


def _escaped(text: str) -> str:
    return html.escape(text, quote=False)


def _values(option: Option) -> str:
    """The choices, if any, with the default in bold."""
    has_default = option.default is not None and option.default is not REQUIRED
    values = option.choices or ([option.default] if has_default else [])
    return ", ".join(f"**{value}**" if value == option.default else value for value in values)


def options() -> Iterator[str]:
    for title, group in GROUPS.items():
        yield f"\n### {title.capitalize()}\n"
        for option in group:
            values = f" ({values})" if (values := _values(option)) else ""
            yield f"- `{option.name}`{values}: {_escaped(spelled(option.help))}"


def commands() -> Iterator[str]:
    """Each flag that is no declared option, under the first command that has it."""
    declared, seen = {"--help", *map(flag_of, OPTIONS)}, set()
    # argparse has no public way to list a parser's arguments.
    (listing,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in listing.choices.items():
        yield f"\n### proxsc {name}\n\n{_escaped(parser.description or '')}\n"
        for action in parser._actions:
            flag = next((flag for flag in action.option_strings if flag.startswith("--")), None)
            if flag is None or flag in declared or action.help == argparse.SUPPRESS:
                continue
            if (flag, action.help) not in seen:
                seen.add((flag, action.help))
                yield f"- `{flag}`: {_escaped((action.help or '') % vars(action))}"


def on_page_markdown(markdown: str, **_: object) -> str:
    for part in (options, commands):
        if (mark := f"<!-- generated: {part.__name__} -->") in markdown:
            markdown = markdown.replace(mark, "\n".join(part()))
    return markdown
