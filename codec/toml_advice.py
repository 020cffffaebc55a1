"""Advice that fits the mistake in a TOML file.

>>> advice("check = True", "Invalid value (at line 1, column 9)")
'Write true or false in lower case.'
"""

import re

WINDOWS_PATH = "Put a Windows path in single quotes, such as 'D:\\trace\\factory.db'."

_FULL_WIDTH = dict(zip("，＝［］【】：；＃．。｛｝＂＇“”‘’「」", ',=[][]:;#..{}"\'""\'\'""', strict=True))
_QUOTED = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'""")
# For the words of tomllib's message.
_BY_MESSAGE = (
    (
        "twice",
        "This section is already in the file. Move its keys under the first one, and delete this line.",
    ),
    ("Cannot overwrite", "This key is already set in its section. Delete one of the two."),
    ("Duplicate", "This key is already set. Delete one of the two."),
    ("Expected ']", "End the section's name with ], and put a name that has spaces in quotes."),
    ("Unclosed array", "Put a comma between the items of the list, and ] after the last."),
    ("inline table", "Put a comma between the keys, and } after the last."),
    ("Invalid date", "Write a date as 2026-12-21."),
)
_GENERAL = "Write one key = value on each line. A comment starts with #."


def advice(text: str, message: str) -> str:
    """Return a remedy for the error `message` that tomllib gave for `text`."""
    lines = text.rstrip().split("\n")
    number = re.search(r"at line ([0-9]+)", message)
    line = lines[min(int(number[1]), len(lines)) - 1 if number else -1][:2000]
    outside_quotes = _QUOTED.sub("\0", line).partition("#")[0]
    value = outside_quotes.partition("=")[2].strip()
    if wide := next((sign for sign in outside_quotes if sign in _FULL_WIDTH), None):
        kind = "straight quotes" if _FULL_WIDTH[wide] in "\"'" else "the half-width sign"
        return f"Replace {wide} with {kind} {_FULL_WIDTH[wide]} and type it with the input method set to English."
    if fitting := next((remedy for words, remedy in _BY_MESSAGE if words in message), None):
        return fitting
    if "\\" in line.partition("#")[0]:
        return WINDOWS_PATH
    if value.lower() in ("true", "false", "yes", "no", "on", "off"):
        return "Write true or false in lower case."
    if re.search("[\"']", outside_quotes):
        return "End the text with the same quotation mark that starts it."
    if re.search("[０-９]", value):
        return "Replace the full-width digits with 0 to 9."
    if "=" in outside_quotes and not value:
        return "Give the key a value, or delete the line."
    if re.fullmatch(r"[0-9]+,[0-9]+", value):
        return "Write a number with a decimal point, and with no comma."
    if re.fullmatch(r"[0-9]{4}[-/.][0-9]+[-/.][0-9]+", value):
        return "Write a date as 2026-12-21."
    if value and "\0" not in value:
        return 'Put text in straight quotes, such as "C1". A number has no unit and no leading zero.'
    return _GENERAL
