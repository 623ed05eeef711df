import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.helpers import planted, seism

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path, result_folder):
    sequences, y = planted(0, 200, 40, {"TGACGCAT": 1})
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
        text = page.inner_text("body")
        for shown in (
            "<b>x</b>seq",
            "<i>$y_$</i>",
            "<u>k</u>",
            "near-identical",
            "Villié",
            "a b.fa'",
        ):
            assert shown in text
        assert page.locator("b, i, u, script").count() == 0
        assert page.locator("#m1 img").count() == 10
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.locator("section.motif").evaluate_all(
            "all => all.map(each => each.classList.contains('weak'))"
        ) == [False, True]
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
