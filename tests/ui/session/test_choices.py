import json

import pytest

from engine import InputError
from ui.session.choices import Choices


def test_the_controls_come_back_from_json():
    choices = Choices(3, ["a"], balance={"b": 5.0}, method="dqm", weights=(1.0, 2.0, 3.0, 0.0), blocks=9)
    assert Choices.from_saved(json.loads(json.dumps(choices.to_saved()))) == choices


def test_controls_that_a_project_lacks_keep_their_defaults():
    saved = {"p": 3, "columns": ["a"], "weights": [1, 2, 3, 4], "of_a_later_release": 1}
    assert Choices.from_saved(saved) == Choices(3, ["a"], weights=(1, 2, 3, 4))


@pytest.mark.parametrize("key", ["objective", "method"])
def test_a_saved_name_that_no_table_has_is_refused(key):
    with pytest.raises(InputError, match=key):
        Choices.from_saved({"p": 3, "columns": ["a"], key: "absent"})


@pytest.mark.parametrize("saved", [{"p": 2}, {"p": 2, "columns": [], "reads": "many"}])
def test_saved_controls_of_the_wrong_shape_are_called_damaged(saved):
    with pytest.raises(InputError, match="damaged"):
        Choices.from_saved(saved)
