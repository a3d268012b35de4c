# SPDX-License-Identifier: MIT
"""The command line: what the help offers, the names of parameters, and what commands answer."""
import json
import re
import subprocess

# Fields whose very words a script will compare.
WORDS = {"result", "code", "verdict", "access", "outcome", "state", "format", "kind", "name", "verified_by"}
# Objects whose keys are data, not field names.
MAPS = {"blocks", "commands", "contents", "parameters", "rows", "subclasses", "subcommands", "bits"}
TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object"}


def gaugectl(*arguments):
    return subprocess.run(["gaugectl", *arguments], check=True, text=True, stdout=subprocess.PIPE).stdout


def options(text):
    for letter, name, value in re.findall(r"^  (?:-(\w), |    )--([\w-]+)( \S)?", text, re.MULTILINE):
        yield f"--{name}{' VALUE' if value else ''}"
        if letter:
            yield f"-{letter} is --{name}"


def commands():
    listing = gaugectl("--help").split("Commands:\n")[1].split("\n\n")[0]
    return re.findall(r"^  ([a-z-]+(?: [a-z-]+)?)(?: |$)", listing, re.MULTILINE)


def facts():
    found = {f"option {option}" for option in options(gaugectl("--help"))}
    for command in commands():
        found.add(f"command {command}")
        found |= {f"option {option} of {command}" for option in options(gaugectl(*command.split(), "--help"))}
    return found


def names():
    """By part: what get, set, control and images may name."""
    found = {}
    for part in json.loads(gaugectl("--json", "parts"))["parts"]:
        table = json.loads(gaugectl("--json", "parts", part["part"]))
        found[part["part"]] = {
            f"{mark}{name}{bit}"
            for mark, section in (("", "parameters"), ("control:", "subcommands"))
            for name, row in table[section].items()
            for bit in ["", *(f".{bit}" for bit in row.get("bits", ()))]
        }
    return found


def fields(value, path="", key=None):
    """Each as PATH:TYPE or PATH=WORD. A null promises only that the field is there."""
    if isinstance(value, str) and key in WORDS and ".*." not in path:
        yield f"{path}={value}"
    elif path:
        yield path if value is None else f"{path}:{TYPES[type(value)]}"
    if isinstance(value, list):
        for item in value:
            yield from fields(item, path + "[]")
    if isinstance(value, dict):
        for name, item in value.items():
            yield from fields(item, f"{path}.{'*' if key in MAPS else name}", name)


def answer(command, folder):
    """Runs a line of shell. Output that is not JSON is taken for CSV, whose heading counts."""
    done = subprocess.run(["sh", "-c", command], cwd=folder, text=True, capture_output=True, check=False)
    lines = done.stdout.splitlines()
    if lines and not lines[0].startswith("{"):
        found = {f"column{number:02}={name}" for number, name in enumerate(lines[0].split(","), 1)}
    else:
        found = {field for line in lines for field in fields(json.loads(line))}
    return {"run": command, "exit": done.returncode, "fields": sorted(found)}


def broken(recorded, found):
    """A command may lose its cause for a warning, as long as some other still warns in that way."""
    warnings = {field for now in found for field in now["fields"] if field.startswith(".warnings")}
    for then, now in zip(recorded, found):
        present = {*warnings, *now["fields"], *(re.split("[:=]", field)[0] for field in now["fields"])}
        if now["exit"] != then["exit"]:
            yield f"{then['run']}: exit {now['exit']}, not {then['exit']}"
        else:
            yield from (f"{then['run']}: no {field}" for field in then["fields"] if field not in present)
