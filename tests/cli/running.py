import json
from dataclasses import dataclass

from engine.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(capsys, *words):
    status = main([str(word) for word in words])
    return Outcome(status, *capsys.readouterr())
