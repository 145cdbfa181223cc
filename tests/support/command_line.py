"""The flags and variables that `fas` has, to hold manifests and docs against."""

import re

from typer.main import get_command

from fas_cli.main import app

COMMANDS = get_command(app).commands


def unknown_flags(command, words):
    flags = {flag for option in COMMANDS[command].params for flag in (*option.opts, *option.secondary_opts)}
    return {word.partition("=")[0] for word in words if word.startswith("--")} - flags - {"--help"}


def unknown_variables(text):
    known = {option.envvar for command in COMMANDS.values() for option in command.params}
    return set(re.findall(r"\bFAS_[A-Z_]*[A-Z]\b", text)) - known
