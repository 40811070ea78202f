"""The names here follow Moodle's mod/assign downloader and Canvas's ContentZipper."""

import io
import os
import struct
import zipfile

import nbformat
import pytest

import covidlab as cl
from covidlab.classroom.handed_in import files, names, zips
from covidlab.classroom.handed_in.pile import pile_in

NOTEBOOK = nbformat.writes(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")]))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    """A list of names gives each a notebook's text."""
    members = members if isinstance(members, dict) else dict.fromkeys(members, NOTEBOOK)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def sorted_out(source):
    """Each student's notebooks, under the names that the student gave them."""
    with pile_in(source) as pile:
        found = {" ".join(student).strip(): [] for student in pile.students}
        for script in pile.scripts:
            found[" ".join(script.owner.student).strip()].append("/".join(script.owner.own_parts))
    return found


LAYOUTS = {
    "moodle": (
        [
            "Ana Silva_11_assignsubmission_file/02-sir.ipynb",
            "Ana Silva_12_assignsubmission_file_/week 2/mine.ipynb",
            "Ana Silva_12_assignsubmission_onlinetext_/onlinetext.html",
            "Bo Li_13_assignsubmission_file/essay.pdf",
            ". Suharto_14_assignsubmission_file/02-sir.ipynb.json",
            "Default group_assignsubmission_file/Bo Li_13_assignsubmission_file_x.ipynb",
            "__MACOSX/Ana Silva_11_assignsubmission_file/._02-sir.ipynb",
            "Ana Silva_11_assignsubmission_file/.ipynb_checkpoints/02-sir-checkpoint.ipynb",
            "Ana Silva_11_assignsubmission_file/02-sir.old1.ipynb",
            "Ana Silva_11_assignsubmission_file/glossary.ipynb",
        ],
        {
            "Ana Silva 11": ["02-sir.ipynb"],
            "Ana Silva 12": ["week 2/mine.ipynb"],
            "Bo Li 13": [],
            ". Suharto 14": ["02-sir.ipynb.json"],
            "Default group": ["Bo Li_13_assignsubmission_file_x.ipynb"],
        },
    ),
    "moodle without folders": (
        [
            "Ana Silva_11_assignsubmission_file_02-sir.ipynb",
            "Ana Silva_11_assignsubmission_file_03_1_x.ipynb",
            "Participant_12_assignsubmission_file_02-sir.old1.ipynb",
            "Bo Li_13_assignsubmission_onlinetext_onlinetext.html",
        ],
        {
            "Ana Silva 11": ["02-sir.ipynb", "03_1_x.ipynb"],
            "Participant 12": ["02-sir.old1.ipynb"],
            "Bo Li 13": [],
        },
    ),
    "canvas": (
        [
            "silvaana_101_9001_02-sir.ipynb",
            "silvaana_LATE_102_9002_02-sir-1.ipynb",
            "silvaana_LATE_102_9003_1_2_x.ipynb",
            "libo_103_text.html",
            "o_neilcy_104_9004_essay.pdf",
            "LATE_anon_aB3xZ_9005_02-sir.ipynb",
            "late_105_9006_02-sir.ipynb",
        ],
        {
            "silvaana 101": ["02-sir.ipynb"],
            "silvaana 102": ["02-sir-1.ipynb", "1_2_x.ipynb"],
            "libo 103": [],
            "o_neilcy 104": [],
            "anon_aB3xZ anon_aB3xZ": ["02-sir.ipynb"],
            "late 105": ["02-sir.ipynb"],
        },
    ),
    "canvas quiz": (
        [
            "silva_ana101_question_77_9001_02-sir.ipynb",
            "silva_ana101_question_78_9002_06.ipynb",
            "_102_question_77_9003_02-sir.ipynb",  # Canvas drops the letters of 王 伟 here
            "_103_9004_question_1_2_x.ipynb",
        ],
        {
            "silva_ana 101": ["02-sir.ipynb", "06.ipynb"],
            "102 102": ["02-sir.ipynb"],
            "103 103": ["question_1_2_x.ipynb"],
        },
    ),
    "folders": (
        ["ana/lesson_2_1_final.ipynb", "bo/lesson_2_1_final.ipynb", "bo/a/b.ipynb", "cy/x.pdf"],
        {
            "ana": ["lesson_2_1_final.ipynb"],
            "bo": ["a/b.ipynb", "lesson_2_1_final.ipynb"],
            "cy": [],
        },
    ),
    "loose": (
        ["ana-02-sir.ipynb", "ana-06-holt-winters.ipynb", "bo.ipynb", "data/cases_2020_3_1.csv"],
        {"ana": ["ana-02-sir.ipynb", "ana-06-holt-winters.ipynb"], "bo": ["bo.ipynb"]},
    ),
    "one student": (
        ["ana/02-sir.ipynb", "ana/06-holt-winters (1).ipynb"],
        {"ana": ["02-sir.ipynb", "06-holt-winters (1).ipynb"]},
    ),
}


@pytest.mark.parametrize("form", ["zip", "zip in a folder", "unpacked", "wrapped", "zipped again"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_notebook_finds_its_student(tmp_path, layout, form):
    members, expected = LAYOUTS[layout]
    if form == "wrapped":
        members = [f"Course-Week 2/{name}" for name in members]
    content = zipped({"inner.zip": zipped(members)} if form == "zipped again" else members)
    if form == "unpacked":
        zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    else:
        (tmp_path / "all.zip").write_bytes(content)
    is_a_folder = form in ("zip in a folder", "unpacked")
    assert sorted_out(tmp_path if is_a_folder else tmp_path / "all.zip") == expected


def test_a_notebook_has_its_own_students_files_under_their_own_names(tmp_path):
    data = zipped({"a.csv": "1"})
    members = {
        "ana_101_9001_02-sir.ipynb": NOTEBOOK,
        "ana_101_9002_mine-1.csv": "Ana's",
        "ana_101_9005_data.zip": data,
        "bo_102_9003_work.zip": zipped({"w/02-sir.ipynb": NOTEBOOK, "w/d/mine.csv": "Bo's"}),
    }
    (tmp_path / "all.zip").write_bytes(zipped(members))
    with pile_in(tmp_path / "all.zip") as pile:
        ana, bo = ({k: v.read_bytes() for k, v in each.beside.items()} for each in pile.scripts)
    assert ana == {("mine.csv",): b"Ana's", ("mine-1.csv",): b"Ana's", ("data.zip",): data}
    assert bo == {("d", "mine.csv"): b"Bo's"}


@pytest.mark.parametrize(
    "name, page",
    [
        ("José Müller", "utf-8"),
        ("José Müller", "cp437"),
        ("Søren Ångström", "cp850"),
        ("José Müller", "cp1252"),
        ("Łukasz Wałęsa", "cp852"),
        ("Иван Петров", "cp866"),
        ("Иван Петров", "cp1251"),
        ("山田 太郎", "cp932"),
    ],
)
def test_a_name_is_read_though_the_zip_does_not_say_how_it_is_written(tmp_path, name, page):
    written = name.encode(page)
    content = zipped([f"{'#' * len(written)}_1_assignsubmission_file/x.ipynb"])
    (tmp_path / "all.zip").write_bytes(content.replace(b"#" * len(written), written))
    assert list(sorted_out(tmp_path / "all.zip")) == [f"{name} 1"]


def test_a_macs_loose_accents_are_joined(tmp_path):
    (tmp_path / "all.zip").write_bytes(
        zipped(["Zoe\u0308/a.ipynb", "Zo\u00eb/b.ipynb", "c/c.ipynb"])
    )
    assert sorted_out(tmp_path / "all.zip")["Zo\u00eb"] == ["a.ipynb", "b.ipynb"]


def test_no_name_in_a_zip_decides_where_a_file_goes(tmp_path):
    outside = ["../up.ipynb", f"{tmp_path}/root.ipynb", "..\\..\\back.ipynb", "C:/drive.ipynb"]
    (tmp_path / "all.zip").write_bytes(zipped(outside))
    (tmp_path / "store").mkdir()
    members = zips.unpack(tmp_path / "all.zip", tmp_path / "store", zips.MB)
    assert sorted(os.listdir(tmp_path)) == ["all.zip", "store"]
    assert [each.path.parent.parent for each in members] == 4 * [tmp_path / "store"]
    assert not any(".." in each.parts for each in members)
    assert [names.for_disk(each) for each in ("C:", "..", "nul.csv")] == ["C_", "_", "_nul.csv"]


@pytest.mark.parametrize("lies", [False, True])
def test_a_zip_is_refused_by_what_it_really_unpacks_to(tmp_path, monkeypatch, lies):
    monkeypatch.setattr(files, "MOST_IN_ALL", 2 * zips.MB)
    content = zipped({"a.ipynb": NOTEBOOK, "b.csv": bytes(3 * zips.MB)})
    if lies:
        content = content.replace(struct.pack("<I", 3 * zips.MB), struct.pack("<I", 10))
    (tmp_path / "all.zip").write_bytes(content)
    for source in (tmp_path, tmp_path / "all.zip"):
        with pytest.raises(cl.CovidLabError, match="unpacks to more than 2 MB"):
            sorted_out(source)


def test_one_students_bad_zip_costs_nobody_else(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_WITHIN", zips.MB)
    deep = zipped(["a.ipynb"])
    for _ in range(5):
        deep = zipped({"again.zip": deep})
    theirs = {
        "huge": zipped({"a.ipynb": bytes(2 * zips.MB)}),
        "torn": b"PK",
        "deep": deep,
        "odd": zipped(["a.ipynb"], zipfile.ZIP_BZIP2),
        "good": zipped(["a.ipynb"]),
    }
    members = {f"{name}_1_assignsubmission_file/w.zip": data for name, data in theirs.items()}
    (tmp_path / "all.zip").write_bytes(zipped(members))
    with pile_in(tmp_path / "all.zip") as pile:
        assert [script.owner.student.name for script in pile.scripts] == ["good"]
        assert len(pile.students) == 5
        assert len(pile.passed_over) == 4


@pytest.mark.parametrize("name, words", [("no.zip", "There is no"), ("a.pdf", "not a zip")])
def test_what_is_no_zip_gets_a_sentence(tmp_path, name, words):
    (tmp_path / "a.pdf").write_text("%PDF")
    with pytest.raises(cl.CovidLabError, match=words):
        sorted_out(tmp_path / name)
