from engine.cli import main
from tests.maps import SAMPLES


def test_the_samples_are_copied_with_their_licences_and_a_changed_one_is_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "sample_data"
    assert main(["samples"]) == 0
    assert capsys.readouterr().out == f"The samples are in {folder}.\n"
    for name in ("grid.gpkg", "state_income.csv", "README.md", "LICENSES.md"):
        assert (folder / name).read_bytes() == (SAMPLES / name).read_bytes()

    (folder / "state_income.csv").write_text("mine")
    (folder / "grid.gpkg").unlink()
    assert main(["samples"]) == 0
    assert "already there are unchanged" in capsys.readouterr().out
    assert (folder / "state_income.csv").read_text() == "mine" and (folder / "grid.gpkg").exists()


def test_a_folder_that_cannot_be_made_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample_data").write_text("a file")
    assert main(["samples"]) == 2
    assert f"Cannot write to '{tmp_path / 'sample_data'}'" in capsys.readouterr().err
