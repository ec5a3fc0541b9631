"""Every subcommand, flag and positional argument, from the parser that answers --help."""

import argparse
import contextlib
import io
import json
from unittest import mock

from promises import today

# The least that each command needs. Nothing is run: the words are only parsed.
LEAST = {
    "init": "",
    "check": "rig.toml",
    "sun": "--lat 1 --lon 1",
    "simulate": "",
    "plan": "rig.toml",
    "insolation": "--lat 1",
    "deploy": "rig.toml",
    "bench": "",
    "align": "",
    "status": "",
    "monitor": "",
    "clock": "",
    "goto": "1",
    "stow": "",
    "resume": "",
    "log": "",
    "console": "",
    "fleet": "rig.toml",
}


def observe(folder):
    facts = _arguments("sunward", _parser())
    for command, least in LEAST.items():
        if parser := _parser(command):
            facts[f"{command}: runs with no more than '{least}'"] = _parses(parser, least.split())
            facts |= _arguments(command, parser)
    return facts


def _parser(*command):
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        today.main([*command, "--help"])
    return print_help.call_args and print_help.call_args.args[0]


def _parses(parser, words):
    with contextlib.suppress(SystemExit):
        return bool(parser.parse_args(words))
    return False


def _arguments(command, parser):
    facts, positionals = {}, 0
    for action in parser._actions:  # argparse has no public list of them
        positionals += not action.option_strings
        for name in action.option_strings or [f"argument {positionals}"]:
            item = f"{command} {name}"
            facts[f"{item}: values"] = 1 if action.nargs is None else action.nargs
            facts |= {f"{item}: takes {choice}": True for choice in action.choices or ()}
            if action.nargs != 0 and action.default is not None:
                facts[f"{item}: default"] = json.loads(json.dumps(action.default, default=str))
    return facts
