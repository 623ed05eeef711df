import shutil
import subprocess

import numpy as np
import pytest

from benchmarks.plain import tomtom_score
from seism_cli.selection.tomtom import _column_scores, compare


def random_matrices(rng, count, shortest, longest):
    return [rng.dirichlet(np.full(4, 0.3), w) for w in rng.integers(shortest, longest + 1, count)]


def test_p_values_are_the_share_of_random_targets_that_score_as_well():
    rng = np.random.default_rng(0)
    query, targets = random_matrices(rng, 1, 7, 7)[0], random_matrices(rng, 3000, 9, 9)
    found = compare(query, targets, False)
    scores = _column_scores(query, np.concatenate(targets)).reshape(7, -1, 9)
    best, offsets = np.array([tomtom_score(scores[:, n]) for n in range(3000)]).T
    assert found.offset.tolist() == offsets.tolist()
    for rank in (30, 300, 1500):
        at = np.argsort(-best)[rank]
        assert found.p[at] == pytest.approx(np.mean(best >= best[at]), rel=0.35)


@pytest.mark.skipif(not shutil.which("tomtom"), reason="tomtom is not on PATH")
def test_p_values_match_the_meme_suites(tmp_path):
    rng = np.random.default_rng(0)
    targets = random_matrices(rng, 150, 6, 16)
    query = 0.7 * targets[0] + 0.3 * rng.dirichlet(np.ones(4), len(targets[0]))
    for name, matrices in (("query", [query]), ("targets", targets)):
        blocks = (
            f"MOTIF {n}\nletter-probability matrix: alength= 4 w= {len(m)} nsites= 1000\n"
            + "".join(" ".join(f"{x:.6f}" for x in row) + "\n" for row in m)
            for n, m in enumerate(matrices)
        )
        (tmp_path / name).write_text("MEME version 4\n\nALPHABET= ACGT\n\n" + "\n".join(blocks))
    command = [
        "tomtom",
        "-text",
        "-no-ssc",
        "-dist",
        "ed",
        "-motif-pseudo",
        "0",
        "-thresh",
        "1",
        "query",
        "targets",
    ]
    text = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    theirs = {
        int(c[1]): float(c[3]) for c in map(str.split, text.splitlines()[1:]) if c[:1] == ["0"]
    }
    ours = compare(query, targets, True).p[list(theirs)]
    assert np.log10(ours) == pytest.approx(np.log10(list(theirs.values())), abs=0.15, rel=0.05)
