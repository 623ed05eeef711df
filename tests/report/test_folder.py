import errno
import resource
import shutil
from pathlib import Path

import pandas as pd
import pytest

import seism_cli
from seism_cli.storage.admission import Consent
from seism_cli.storage.folder import OutputFolder
from tests.helpers import CONTINUOUS, QUICK, contents, seism


@pytest.fixture
def earlier(result_folder, tmp_path):
    return Path(shutil.copytree(result_folder, tmp_path / "out"))


def test_the_files_of_a_run(result_folder):
    logos = [f"logos/motif_{n}.{kind}" for n in (1, 2, 3) for kind in ("png", "svg")]
    others = "filters.meme models.meme motifs.meme pvalues.tsv report.html selection.json sites.tsv"
    assert sorted(contents(result_folder)) == sorted([*logos, *others.split()])


def test_force_replaces_a_result_and_nothing_else(earlier):
    before, result = contents(earlier), seism_cli.select(*CONTINUOUS, motifs=1)
    with pytest.raises(seism_cli.SeismError, match="--force"):
        result.write(earlier)
    assert contents(earlier) == before
    (earlier / "logos" / "mine.png").write_text("mine")
    result.write(earlier, force=True)
    assert sorted(f.name for f in (earlier / "logos").iterdir()) == [
        "mine.png",
        "motif_1.png",
        "motif_1.svg",
    ]


def test_a_full_disk_leaves_the_earlier_result_whole(earlier):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    before = contents(earlier)
    done = seism(
        "run",
        *CONTINUOUS,
        *QUICK,
        "--seed",
        1,
        "-o",
        earlier,
        "--force",
        status=1,
        preexec_fn=small_files,
    )
    assert "free some space" in done.stderr
    assert {k: v for k, v in contents(earlier).items() if k != "checkpoint.jsonl"} == before


def test_a_failure_while_moving_files_is_undone(earlier, monkeypatch):
    before, rename = contents(earlier), Path.rename

    def failing(source, target):
        if source.parts[-2:] == ("new", "sites.tsv"):
            raise OSError(errno.EIO, "Input/output error")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(seism_cli.SeismError, match="cannot write"):
        seism_cli.select(*CONTINUOUS, motifs=1).write(earlier, force=True)
    assert contents(earlier) == before


def test_a_second_run_on_one_folder_is_refused(tmp_path):
    with OutputFolder(tmp_path, Consent()):
        done = seism("run", *CONTINUOUS, "-o", tmp_path, "--force", status=1)
    assert "another seism run" in done.stderr


def test_an_unwritable_folder_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    done = seism("run", *CONTINUOUS, "-o", tmp_path / "file" / "out", status=1)
    assert done.stderr.count("\n") == 1 and "cannot write to" in done.stderr


@pytest.mark.parametrize("number", [524, errno.ENOLCK, errno.EIO])
def test_a_file_system_without_locks_can_be_written_to(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    seism_cli.select(*CONTINUOUS, motifs=1).write(tmp_path)
    assert (tmp_path / "pvalues.tsv").exists()


@pytest.mark.parametrize("part", ["report.figures.logo", "workflow.conclusions.best_matches"])
def test_a_failure_in_drawing_or_naming_keeps_the_p_values(
    tmp_path, monkeypatch, caplog, result_folder, part
):
    def fail(*_, **__):
        raise EOFError

    monkeypatch.setattr(f"seism_cli.{part}", fail)
    known = result_folder / "motifs.meme"
    seism_cli.run(*CONTINUOUS, motifs=1, method="split", known=known).write(tmp_path)
    assert pd.read_csv(tmp_path / "pvalues.tsv", sep="\t").p_value[0] < 0.05
    assert "could not be" in caplog.text and "EOFError" in caplog.text


def test_changed_covariate_values_are_not_resumed(tmp_path):
    rows = CONTINUOUS[1].read_text().splitlines()
    for age, status in ((7, 0), (5, 1)):
        table = "".join(f"{row}\t{n % age if n else 'age'}\n" for n, row in enumerate(rows))
        options = ["--covariates", "age", "--method", "split", "--motifs", "1", "--resume", "-o"]
        done = seism("run", CONTINUOUS[0], "-", *options, tmp_path, input=table, status=status)
    assert "covariate values changed" in done.stderr
