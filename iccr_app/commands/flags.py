"""A declared setting as a flag of a command."""

import argparse
from functools import partial
from typing import Any

from iccr_engine.settings import Choice, Flag, Setting, Whole


def read_flag(setting: Setting, text: str) -> Any:
    try:
        return (setting.but(highest=None) if isinstance(setting, Whole) else setting).read(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_setting(parser: argparse.ArgumentParser, setting: Setting) -> None:
    """A flag that is not given is left out of the arguments, so that a document's value holds."""
    flag, default = f"--{setting.name.replace('_', '-')}", setting.word(setting.default)
    add = partial(parser.add_argument, dest=setting.name, default=argparse.SUPPRESS)
    meaning = f"{setting.help} Default: {default}."
    options = setting.options if isinstance(setting, Choice) else {}
    if True not in options:
        words = "|".join(map(setting.word, options) if options else ["N", *setting.none[:1]])
        add(flag, type=partial(read_flag, setting), metavar=words, help=meaning)
        return
    add(flag, action=argparse.BooleanOptionalAction, help=meaning)
    for value in () if isinstance(setting, Flag) else options:
        add(f"{flag}={setting.word(value)}", action="store_const", const=value)
