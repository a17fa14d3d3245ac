"""sh is run. The Windows shells are read back by their documented rules, with no code of the engine's."""

import random
import re
import shutil
import subprocess

import pytest

from engine import InputError
from engine.cli.shells import shell_command

AWKWARD = [
    *("a b", "it's", "it\u2019s", 'say "hi" & go', "a,b", "$HOME", "%PATH%", "50%", "a^b", "a&b|c", "`", "^"),
    *(
        "@list",
        "--seeds=-1.5",
        "Yucatán 東京",
        "dir\\",
        "my dir\\",
        'a\\" b',
        "",
        "007",
        "1kb",
        "(a);#b",
        "*",
    ),
]
_RANDOM = random.Random(1)
WORDS = [
    *AWKWARD,
    *("".join(_RANDOM.choices("ab -\"'\\%^&$`,@é", k=_RANDOM.randrange(7))) for _ in range(300)),
]


def windows_arguments(line):
    """Microsoft's rules in "Parsing C command-line arguments"."""
    words, word, quoted, at = [], None, False, 0
    while at < len(line):
        if found := re.match(r'(\\*)"', line[at:]):
            pairs, escaped = divmod(len(found[1]), 2)
            word, at = (word or "") + "\\" * pairs, at + found.end()
            if escaped or (quoted and line[at : at + 1] == '"'):
                word, at = word + '"', at + (not escaped)
            else:
                quoted = not quoted
            continue
        if line[at] != " " or quoted:
            word = (word or "") + line[at]
        elif word is not None:
            words, word = [*words, word], None
        at += 1
    return words if word is None else [*words, word]


def after_cmd(text):
    """The line that cmd's prompt hands on. No variable or operator may be left for it to act on."""
    assert not re.search(r"%\w+[%:]", text)
    line = ""
    for token in re.findall(r'"[^"\n]*"|\^.|.', text, re.DOTALL):
        assert token not in set('&|<>()"\n')
        line += token[1:].strip("\n") if token.startswith("^") else token
    return line


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize("width", [None, 40])
def test_sh_gets_the_words(width):
    command = shell_command(["printf", "%s\\0", *WORDS, "two\nlines"], width=width)
    printed = subprocess.run(["sh", "-c", command], capture_output=True, check=True).stdout.decode()
    assert printed.split("\0")[:-1] == [*WORDS, "two\nlines"]


@pytest.mark.parametrize("width", [None, 40])
def test_cmd_hands_on_the_words(width):
    assert windows_arguments(after_cmd(shell_command(["go", *WORDS], "cmd", width))) == ["go", *WORDS]


@pytest.mark.parametrize("word", ["two\nlines", "a" * 9000])
def test_what_cmd_cannot_take_is_refused(word):
    with pytest.raises(InputError, match="Use PowerShell"):
        shell_command(["go", word], "cmd")


def test_powershell_gets_strings_that_it_does_not_expand():
    words = ["go", "-p", "4", "--columns", "a,$b", "--id", "@it's", "--seeds=-1.5", "--out", "007"]
    assert shell_command(words, "powershell", 36) == (
        "go -p 4 --columns 'a,$b' `\n  --id '@it''s' '--seeds=-1.5' `\n  --out '007'"
    )


@pytest.mark.parametrize("word", [word for word in AWKWARD if '"' in word] + ["", "my dir\\"])
def test_powershell_is_given_the_quotes_that_its_old_versions_omit(word):
    setting, command = shell_command(["go", word], "powershell").splitlines()
    assert "'Legacy'" in setting
    assert windows_arguments(re.fullmatch(r"go '(.*)' }", command)[1]) == [word]
