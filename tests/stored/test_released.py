"""A program written against a release keeps working. Each release-*.json lists what one offered."""

import inspect
import json
from pathlib import Path

import pytest

import seism_cli
from seism_cli.cli import main
from seism_cli.options import EDITION_1_DEFAULTS, Options
from tests.helpers import CONTINUOUS, contents, seism

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("release-*")
}


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


def test_the_flags_and_their_values(release):
    for name, flags in release["flags"].items():
        assert set(flags) <= {flag for each in main.commands[name].params for flag in each.opts}
    for name, choices in release["choices"].items():
        assert [getattr(Options(**{name: choice}), name) for choice in choices] == choices


def test_the_functions_their_keywords_and_defaults(release):
    assert all(hasattr(seism_cli, name) for name in release["names"])
    for name, keywords in release["keywords"].items():
        now = inspect.signature(getattr(seism_cli, name)).parameters
        assert list(now)[:2] == list(keywords)[:2]
        defaults = {k: None if p.default is p.empty else p.default for k, p in now.items()}
        changed = {key for key, value in keywords.items() if defaults[key] != value}
        assert {key: keywords[key] for key in changed}.items() <= EDITION_1_DEFAULTS.items()


def test_the_attributes_of_results(release):
    found = seism_cli.kmers(*CONTINUOUS, k=4, motifs=1)
    for result in (found, found.best):
        assert all(hasattr(result, name) for name in release["attributes"][type(result).__name__])


def test_the_files_and_their_first_columns(release, result_folder, tmp_path):
    seism("kmers", *CONTINUOUS, "-k", 4, "--motifs", 2, "-o", tmp_path)
    run, kmers = contents(result_folder), contents(tmp_path)
    assert set(release["files"]["run"]) <= set(run) and set(release["files"]["kmers"]) <= set(kmers)
    for name, columns in release["columns"].items():
        assert (kmers | run)[name].decode().split()[: len(columns)] == columns
    assert set(release["selection_keys"]) <= set(json.loads(run["selection.json"]))
