import gzip
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest

import seism_cli
from tests.helpers import CONTINUOUS, LABELS, QUICK, SEISM, contents, seism


@pytest.mark.parametrize("command", ["kmers", "select", "test", "run"])
def test_help_is_grouped_and_loads_nothing_heavy(command):
    done = seism(command, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    for part in ("Input:", "Output:", "[default: ridge]", f"Example:\n    seism {command}"):
        assert part in done.stdout
    assert "click" in done.stderr and "numpy" not in done.stderr and "torch" not in done.stderr


def test_version_and_completion():
    assert seism("--version").stdout == f"seism {seism_cli.__version__}\n"
    words = {"COMP_WORDS": "seism run --method sp", "COMP_CWORD": "3"}
    assert seism(env={"_SEISM_COMPLETE": "bash_complete", **words}).stdout == "plain,split\n"


def test_run_is_select_then_test_and_python_gives_the_same(result_folder, tmp_path):
    seism("select", *CONTINUOUS, "-o", tmp_path)
    assert pd.read_csv(tmp_path / "pvalues.tsv", sep="\t").p_value.isna().all()
    done = seism("test", *CONTINUOUS, *QUICK, "--selection", tmp_path, "-o", tmp_path)
    ours, wanted = contents(tmp_path), contents(result_folder)
    assert done.stdout.encode() == wanted["pvalues.tsv"]
    assert ours | {"report.html": ""} == wanted | {"report.html": ""}
    result = seism_cli.run(*CONTINUOUS, replicates=200, jobs=1)
    assert result.meme.encode() == wanted["motifs.meme"]
    written = pd.read_csv(result_folder / "pvalues.tsv", sep="\t")
    pd.testing.assert_frame_equal(result.table.iloc[:, :15], written.iloc[:, :15])


def test_text_from_pipes_writes_nothing(result_folder, tmp_path):
    (tmp_path / "in.gz").write_bytes(gzip.compress(CONTINUOUS[0].read_bytes()))
    table = shlex.quote(str(CONTINUOUS[1]))
    script = (
        f"cat in.gz | {shlex.join(SEISM)} run - <(cat {table}) {shlex.join(QUICK)} --text --quiet"
    )
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True)
    assert (
        done.stdout == (result_folder / "motifs.meme").read_bytes() and b"note" not in done.stderr
    )
    assert os.listdir(tmp_path) == ["in.gz"]


def test_kmers_prints_a_table_and_a_closed_pipe_is_silent():
    assert (
        seism("kmers", "-", "-k", 2, input=">a\nAACNTT\n").stdout == "kmer\tcount\nAA\t2\nAC\t1\n"
    )
    script = f"{shlex.join([*SEISM, 'kmers', str(LABELS[0])])} | head -1"
    done = subprocess.run(["bash", "-o", "pipefail", "-c", script], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"kmer\tcount\n", b"")


def test_kmers_writes_the_best_as_motifs(tmp_path):
    done = seism("kmers", *CONTINUOUS, "--motifs", 1, "-o", tmp_path)
    assert done.stdout.splitlines()[1].startswith("kmer_1\tATGCGTCA\t8")
    assert {"kmers.tsv", "motifs.meme", "logos/kmer_1.svg"} <= set(contents(tmp_path))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "missing.fa", CONTINUOUS[1]], 1, "missing.fa: No such file"),
        (["run", *CONTINUOUS[::-1]], 1, "swapped"),
        (["run", *CONTINUOUS, "--known", "missing.meme"], 1, "missing.meme"),
        (["run", *CONTINUOUS, "--motifs", "0"], 2, "from 1 to 50, or auto"),
        (["run", *CONTINUOUS, "--ridge", "nan"], 2, "--ridge"),
        (["run", *CONTINUOUS, "--min-width", "26"], 2, "--max-width"),
        (["run", *CONTINUOUS, "--device", "abacus"], 2, "--device"),
        (["run", *CONTINUOUS, "--control", LABELS[0]], 2, "one or the other"),
        (["run", "-", "-"], 2, "only one input"),
        (["test", *CONTINUOUS], 2, "--selection"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(tmp_path, arguments, status, message):
    done = seism(*arguments, "-o", tmp_path / "out", status=status)
    assert message in done.stderr and done.stderr.count("\n") == 1
    assert done.stdout == "" and os.listdir(tmp_path) == []


def test_progress_shows_on_a_terminal_only():
    reader, terminal = pty.openpty()
    arguments = ["run", *CONTINUOUS, *QUICK, "--method", "permutation", "--text"]
    child = subprocess.Popen([*SEISM, *arguments], stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while data := os.read(reader, 4096):
            shown += data
    assert child.wait() == 0 and b"permutations of motif" in shown and b" left" in shown
    assert all(line.startswith("seism: ") for line in seism(*arguments).stderr.splitlines())


def test_given_motifs_load_nothing_that_they_do_not_need(result_folder):
    code = (
        "import sys, seism_cli;"
        "seism_cli.test(*sys.argv[1:3], motif_file=sys.argv[3]);"
        "print(*(name for name in ('torch', 'pandas', 'matplotlib') if name in sys.modules))"
    )
    command = [sys.executable, "-c", code, *LABELS, result_folder / "motifs.meme"]
    assert subprocess.check_output(command) == b"\n"


@pytest.mark.parametrize("flags", [[], ["--tsv"]])
def test_a_terminal_gets_a_short_aligned_table(tmp_path, result_folder, flags):
    reader, terminal = pty.openpty()
    command = [*SEISM, "run", *CONTINUOUS, *QUICK, "-o", tmp_path, *flags]
    subprocess.run(command, stdout=terminal, stderr=subprocess.DEVNULL, check=True)
    lines = os.read(reader, 1 << 16).decode().splitlines()
    if flags:
        assert lines == (result_folder / "pvalues.tsv").read_text().splitlines()
    else:
        assert lines[0].split() == ["motif", "letters", "effect", "sites", "p", "adjusted", "p"]
        assert len(lines) == 4 and len(set(map(len, lines))) == 1 and len(lines[0]) < 80
