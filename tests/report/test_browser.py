import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import seism_cli
from benchmarks.simulate import word_motif
from benchmarks.validation.whole_runs import five_classes
from tests.helpers import planted, seism

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path, result_folder):
    sequences, y = planted(0, 400, 40, {"TGACGCAT": 1})
    sequences["seq2"] = sequences["seq1"]
    fasta, table, known = (tmp_path / name for name in ("a b.fa", "y.tsv", "known.meme"))
    fasta.write_text("".join(f"><b>x</b>{i}\n{s}\n" for i, s in sequences.items()))
    table.write_text("id\t<i>$y_$</i>\n" + "".join(f"<b>x</b>{i}\t{v}\n" for i, v in y.items()))
    known.write_text((result_folder / "motifs.meme").read_text().replace("motif_1", "<u>k</u>"))
    seism("run", fasta, table, "--motifs", 2, "--known", known, "-o", tmp_path / "out")
    url = (tmp_path / "out" / "report.html").as_uri()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, requests, errors = browser.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(url)
        assert errors == [] and [each for each in requests if not each.startswith("data:")] == [url]
        assert page.locator("#m1 > .row:not(.plots) img").count() == 1
        page.click("#m1 summary")
        text = page.inner_text("body")
        for shown in (
            "<b>x</b>seq",
            "<i>$y_$</i>",
            "<u>k</u>",
            "overlap or resemble",
            "Villié",
            "a b.fa'",
        ):
            assert shown in text
        assert page.locator("b, i, u, script").count() == 0
        assert page.locator("#m1 img").count() == 11
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.locator("section.motif").evaluate_all(
            "all => all.map(each => each.classList.contains('weak'))"
        ) == [False, True]
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
def test_the_heat_map_and_the_folded_motifs_keep_text_as_text(tmp_path):
    table = five_classes(np.random.default_rng(0), True)
    table["cluster"] = "<b>" + table.cluster + '"><script>'
    rows = "".join(" ".join(map(str, row)) + "\n" for row in word_motif("TGACGCAT", 0.94))
    (tmp_path / "given").write_text(f"><i>1 <u>x\n{rows}><i>2 <u>y\n{rows}")
    seism_cli.test(table, motif_file=tmp_path / "given").write(tmp_path / "out")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page()
        page.goto((tmp_path / "out" / "report.html").as_uri())
        assert page.locator("b, i, u, script").count() == 0
        assert '<b>a"><script>' in page.inner_text(".heat") and page.inner_text(".alike") == "<u>y"
        cells = [float(text) for text in page.locator(".heat td").all_inner_texts()]
        assert len(cells) == 25 and cells[0] > 0.4 > max(cells[1:5])
        browser.close()
