"""Sphinx settings for the manual's site. docs/contributing.md has the command that builds it.

The source folder is the repository's root, so a relative link to a plugin's README or to an example
file is the same on the site as in the repository. The pages are plain Markdown. The functions here
add what only Sphinx understands: the navigation, captions of code blocks and the API reference.
"""

import importlib
import inspect
import re
from pathlib import Path

from pygments.lexers.special import TextLexer

import lifeframe

ROOT = Path(__file__).parents[1]

project = "lifeframe"
release = lifeframe.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/*/*.md", "plugins/*/README.md"]
exclude_patterns = [".*", "build", "lifeframe", "tests"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]

myst_heading_anchors = 4
# Otherwise the two hyphens of an option such as --at become a dash.
smartquotes = False
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"lifeframe {release}"
html_show_copyright = False
html_copy_source = False
# At this size, the 100 columns of a command's output fit without scrolling.
html_theme_options = {"light_css_variables": {"code-font-size": "11.5px"}}

CODE_BLOCK = re.compile(r"^```(\w+) ([^\n]+)\n", re.MULTILINE)
LISTED_PAGE = re.compile(r"^- \[([^\]]+)\]\(([^)#]+)\.md\)", re.MULTILINE)
LISTED_NAME = re.compile(r"^\| `(lf\.[\w.]+)` \|", re.MULTILINE)
SECTION_START = re.compile(r"^(?=## )", re.MULTILINE)
API_PAGES = ["docs/reference/api", "docs/reference/api-plugins"]
PUBLIC_MODULES = [
    *(f"lifeframe{name}" for name in ("", ".plot", ".steps", ".cli", ".numerics", ".testing")),
    *sorted(path.parent.name for path in ROOT.glob("plugins/*/lifeframe_*/__init__.py")),
]
# The members of these classes come from private base classes, which have no entry of their own.
SHOWS_INHERITED = {"lifeframe.Distribution", "lifeframe.Family", "lifeframe.LifeModel"}


def add_caption(block):
    """Return the first lines of a marked code block, with a caption for a file or an output."""
    language = block[1]
    marks = dict(mark.partition("=")[::2] for mark in block[2].split())
    if "file" in marks:
        return f"```{{code-block}} {language}\n:caption: {marks['file']}\n\n"
    if "output" in marks:
        return f"```{{code-block}} {language}\n:caption: Output\n\n"
    return f"```{language}\n"


def navigation(index):
    """Return one hidden table of contents for each section of the index that lists pages."""
    trees = ""
    for section in SECTION_START.split(index)[1:]:
        caption = section.splitlines()[0].removeprefix("## ")
        entries = "".join(f"{title} <{page}>\n" for title, page in LISTED_PAGE.findall(section))
        trees += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    return trees


def resolve(name):
    """Return the object that has a dotted name."""
    package, *attributes = name.split(".")
    found = importlib.import_module(package)
    for attribute in attributes:
        found = getattr(found, attribute)
    return found


def api_entry(name):
    """Return the directive that shows the docstring of a function or class, or else nothing."""
    thing = resolve(name)
    if inspect.isclass(thing):
        directive = f".. autoclass:: {name}\n   :members:\n   :show-inheritance:"
        if name in SHOWS_INHERITED:
            directive += "\n   :inherited-members:"
    elif inspect.isfunction(thing):
        directive = f".. autofunction:: {name}"
    else:
        return ""
    return f"\n```{{eval-rst}}\n{directive}\n```\n"


def listed_names(text):
    """Return the full names in the first column of the tables of an API page."""
    return ["lifeframe" + name.removeprefix("lf") for name in LISTED_NAME.findall(text)]


def with_docstrings(text):
    """Return an API page in which each section ends with the docstrings of the names it lists."""
    page = ""
    for section in SECTION_START.split(text):
        page += LISTED_NAME.sub(link_to_entry, section)
        page += "".join(api_entry(name) for name in listed_names(section)) + "\n"
    return page


def link_to_entry(cell):
    """Return a table cell in which the name links to its docstring."""
    return f"| {{py:obj}}`{cell[1]} <lifeframe{cell[1].removeprefix('lf')}>` |"


def remaining_docstrings():
    """Return a section for each public module, with the names that no other API page lists."""
    listed = set()
    for page in API_PAGES:
        listed.update(listed_names((ROOT / f"{page}.md").read_text(encoding="utf-8")))
    sections = ""
    for module in PUBLIC_MODULES:
        if module == "lifeframe.steps":
            # The steps are an attribute of the package, and can be imported under this name.
            module = resolve(module).__name__
        exported = getattr(importlib.import_module(module), "__all__", ())
        names = [f"{module}.{name}" for name in sorted(exported) if "lifeframe_" not in name]
        entries = "".join(api_entry(name) for name in names if name not in listed)
        if entries:
            sections += f"\n## `{module}`\n{entries}"
    return sections


def prepare_page(app, name, source):
    """Turn the plain Markdown of a page into MyST, in place."""
    text = CODE_BLOCK.sub(add_caption, source[0])
    if name == root_doc:
        text += navigation(text)
    elif name in API_PAGES:
        text = with_docstrings(text)
    elif name == "docs/reference/api-other":
        text += remaining_docstrings()
    source[0] = text


def setup(app):
    """Connect the functions above to Sphinx."""
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", prepare_page)
