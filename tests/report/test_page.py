import html
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import lifeframe as lf

NAMES = ["<script>x</script>", "=1+1", "[bold]", "$a_b%", "مضخة"]
FILES = {
    "study.toml": f"""
models = [{{ name = "{NAMES[0]}", distribution = "weibull(shape=2, scale=1)" }}]
sizes = [10, 20]
estimators = ["mle", "ols", "jackknife(mle, variant=loo_mean)"]
targets = ["sf", "params"]
times = [0.5, 1]
interval = "wald"
resamples = 19
replications = 3
""",
    "system.toml": f"""
[system]
structure = "series"
components = ["{NAMES[0]}", "{NAMES[4]}"]
[components]
"{NAMES[0]}" = "weibull(shape=2, scale=100)"
"{NAMES[4]}" = {{ data = "data.csv", distribution = "weibull" }}
""",
    "recipe.toml": """steps = [
    { step = "read", source = "data.csv" },
    { step = "split", by = "group" },
    { step = "describe" },
]""",
}
COMMANDS = {
    "fit": ["fit", "data.csv", "--at", "50", "--resamples", "19"],
    "compare": [
        "compare",
        "data.csv",
        "-d",
        "weibull,lomax,exponentiated(birnbaum_saunders)",
        "--resamples",
        "19",
    ],
    "stress-strength": [
        "stress-strength",
        "--strength",
        "data.csv",
        "--stress",
        "normal(mu=20, sigma=4)",
        "-d",
        "weibull",
    ],
    "system": ["system", "system.toml"],
    "study": ["study", "study.toml"],
    "run": ["run", "recipe.toml"],
}
MEASURE = Path(__file__).with_name("measure.js").read_text()
PROBE = f'<pre id="out"></pre><script>{MEASURE}</script>'
WIDTHS = (360, 768, 1280)


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    lives = lf.distribution("weibull", shape=2, scale=100).rvs(30, 0)
    rows = (f"{time:.1f},{NAMES[i % 5]}" for i, time in enumerate(lives))
    for name, text in {**FILES, "data.csv": "\n".join([f"{NAMES[0]},group", *rows])}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def faults_in_a_browser(page, folder, chromium):
    frames = (
        f'<iframe style="width: {width}px; border: 0" onload="measure(this)" '
        f'srcdoc="{html.escape(page)}"></iframe>'
        for width in WIDTHS
    )
    (folder / "probe.html").write_text(
        '<meta charset="utf-8">' + PROBE + "".join(frames), encoding="utf-8"
    )
    dumped = chromium(folder / "probe.html", "--dump-dom")
    return sorted(re.findall(r'<pre id="out">(.*?)</pre>', dumped, re.DOTALL)[0].split(";")[:-1])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_is_whole_in_itself_and_keeps_text_as_text(cli, folder, command, chromium):
    assert cli(*COMMANDS[command], "--report", "page.html").code == 0
    page = (folder / "page.html").read_text(encoding="utf-8")
    tags = Tags(page).found
    assert "script" not in [tag for tag, _ in tags]
    assert html.escape(NAMES[0]) in page
    links = [value for _, given in tags for key, value in given.items() if key in ("src", "href")]
    assert all(link.startswith("data:") for link in links)
    assert ("<img" in page) == (command != "run")
    assert page.index('class="conclusion"') < page.index("<table") < page.index("Versions")
    assert faults_in_a_browser(page, folder, chromium) == sorted(
        f"{width} true []" for width in WIDTHS
    )


def test_a_report_warns_of_extrapolation_and_repeats_exactly(tmp_path):
    fit = lf.fit(
        lf.Sample.from_times([120, 340, 800, 1000], [1, 1, 1, 0], count=[1, 1, 1, 97]), "weibull"
    )
    first, second = (
        lf.write_report(fit, tmp_path / name).read_text() for name in ("a.html", "b.html")
    )
    assert first == second
    assert first.index("B10 life") < first.index("extrapolations") < first.index("<img")
