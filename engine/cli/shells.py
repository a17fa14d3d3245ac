"""Quoting a command for the shell that will read it."""

import re
import shlex
from collections.abc import Sequence

from engine.errors import InputError, require_choice

POSIX, POWERSHELL, CMD = "posix", "powershell", "cmd"
SHELLS = {POSIX: "macOS and Linux", POWERSHELL: "PowerShell", CMD: "Windows cmd"}
CONTINUATIONS = {POSIX: "\\", POWERSHELL: "`", CMD: "^"}
LONGEST_CMD = 8191
LEGACY_PASSING = "$PSNativeCommandArgumentPassing = 'Legacy'"

# PowerShell reads meaning into much else: 007 and 1kb are numbers, a,b is a list, and -a.b is two words.
_BARE_IN_POWERSHELL = re.compile(r"[A-Za-z_][\w./=-]*|--?[a-z][a-z-]*|0|[1-9]\d{0,8}", re.ASCII)
_BARE_IN_CMD = re.compile(r"[\w./+-]+", re.ASCII)


def shell_command(words: Sequence[str], shell: str = POSIX, width: int | None = None) -> str:
    """Write a command so that the program gets exactly these words.

    Args:
        words: The program's plain name, and its arguments.
        shell: A key of `SHELLS`. The text for cmd is for its prompt: a batch file reads % another way.
        width: Past this many characters, a flag starts a new line. With None there is one line.

    Returns:
        The text to paste.

    Raises:
        InputError: cmd cannot take the command.
    """
    require_choice("shell", shell, SHELLS)
    # Before 7.3, PowerShell drops or garbles these. Later versions can be told to do the same, so that one
    # way of writing them serves all.
    legacy = shell == POWERSHELL and any(map(_needs_own_quotes, words))
    quote = {POSIX: shlex.quote, POWERSHELL: _for_powershell, CMD: _for_cmd}[shell]
    groups: list[str] = []
    for word in words:
        if word.startswith("-") or not groups:
            groups.append(quote(word))
        else:
            groups[-1] += f" {quote(word)}"
    lines = groups[:1]
    for group in groups[1:]:
        if width is not None and len(lines[-1]) + len(group) + 3 > width:
            lines.append(f"  {group}")
        else:
            lines[-1] += f" {group}"
    text = f" {CONTINUATIONS[shell]}\n".join(lines)
    if shell == CMD and len(text) > LONGEST_CMD:
        raise InputError(f"cmd takes {LONGEST_CMD:,} characters at most. Use PowerShell or the Python.")
    return f"& {{ {LEGACY_PASSING}\n{text} }}" if legacy else text


def _needs_own_quotes(word: str) -> bool:
    return not word or '"' in word or (word.endswith("\\") and any(map(str.isspace, word)))


def _for_powershell(word: str) -> str:
    if _BARE_IN_POWERSHELL.fullmatch(word):
        return word
    if _needs_own_quotes(word):
        # PowerShell 7 counts no quote after a backslash, so there the quote is escaped and not doubled.
        word = _for_windows(word, after_backslash='\\"')
    # Curly quotes end a string too.
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def _for_cmd(word: str) -> str:
    if "\n" in word or "\r" in word:
        raise InputError("A name here has a line break, which cmd cannot take. Use PowerShell or the Python.")
    # Quotes do not keep %NAME% from being expanded, and ^ escapes only outside them.
    parts = (
        part if _BARE_IN_CMD.fullmatch(part) or not part else _for_windows(part) for part in word.split("%")
    )
    return "^%".join(parts) or '""'


def _for_windows(word: str, after_backslash: str = '""') -> str:
    """As a program's C runtime reads it. A quote is doubled, so that the shell sees the rest as quoted."""
    escaped = re.sub(r'(\\*)"', lambda found: 2 * found[1] + (after_backslash if found[1] else '""'), word)
    trailing = word[len(word.rstrip("\\")) :]
    return f'"{escaped}{trailing}"'
