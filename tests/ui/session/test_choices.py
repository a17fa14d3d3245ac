from dataclasses import fields

import pytest

from engine import InputError
from engine.project import SavedChoices
from ui.session.choices import Choices


def test_every_control_is_saved_under_its_own_key():
    names = [field.name for field in fields(Choices)]
    assert set(names) == set(SavedChoices.__annotations__)
    assert Choices(*names).to_saved() == {name: name for name in names}


def test_controls_that_a_project_lacks_keep_their_defaults():
    saved = {"p": 3, "columns": ["a"], "weights": [1, 2, 3, 4]}
    assert Choices.from_saved(saved) == Choices(3, ["a"], weights=(1, 2, 3, 4))


@pytest.mark.parametrize("key", ["objective", "method"])
def test_a_saved_name_that_no_table_has_is_refused(key):
    with pytest.raises(InputError, match=key):
        Choices.from_saved({"p": 3, "columns": ["a"], key: "absent"})
