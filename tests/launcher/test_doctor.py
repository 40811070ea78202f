import json
from importlib import metadata

from covidlab.launcher import cli, doctor
from covidlab.sources import download


def faults(folder):
    return {each.subject: each.detail for each in doctor.findings(folder) if not each.is_well}


def test_a_sound_installation_is_well(tmp_path, capsys):
    assert cli.main(["doctor", "--folder", str(tmp_path / "not yet")]) == 0
    assert "All is well" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())


def test_each_fault_is_named_with_its_remedy(tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": [str(tmp_path / "gone" / "python")], "display_name": "", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    for name in download.UPSTREAM:
        (tmp_path / name).write_text("rubbish")
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path))
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "1" if name == "tqdm" else version(name))
    (tmp_path / "a file").touch()

    found = faults(tmp_path / "a file" / "lessons")
    assert set(found) == {"Libraries", "Kernel", "Your folder", "Archive"}
    assert "tqdm is 1" in found["Libraries"]
    assert "kernelspec remove" in found["Kernel"]
    assert "--folder" in found["Your folder"]
    assert "covidlab fetch" in found["Archive"]
