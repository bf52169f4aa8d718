"""An MkDocs hook that gives the site a page for each file or folder outside docs/ that the manual links to.

Links are written as paths in the repository, so that they work there too. One that leads nowhere is left as it is,
and MkDocs reports it.
"""

import posixpath
import re
import subprocess
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
OWN_PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
SCHEMA_PAGE = "schema/index.md"
# Code comes first, so that what looks like a link inside it is passed over.
CODE_OR_LINK = re.compile(r"(?P<ticks>`+).+?(?P=ticks)|(?<=\]\()(?P<path>[\w.][^:#)\s]*)(?=[#)])", re.DOTALL)
UNSEARCHED = "---\nsearch:\n  exclude: true\n---\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def site_path(path: str) -> str:
        """Where a path of the repository is on the site. Its page is made when it is first asked for."""
        if path.startswith("docs/"):
            return path.removeprefix("docs/")
        if path == "schema.graphql":
            return SCHEMA_PAGE
        # MkDocs leaves out whatever has a name that begins with a dot.
        page = OWN_PAGES.get(path) or f"repository/{path}.md".replace("/.", "/dot-")
        if not files.get_file_from_path(page):
            file = File.generated(config, page, content="")
            files.append(file)
            file.content_string = relinked(_markdown_of(path), posixpath.dirname(path), page)
        return page

    def relinked(markdown: str, folder: str, page: str) -> str:
        def replace(match: re.Match[str]) -> str:
            if not match["path"]:
                return match[0]
            path = posixpath.normpath(posixpath.join(folder, match["path"]))
            if path.startswith("..") or not (ROOT / path).exists():
                return match[0]
            return posixpath.relpath(site_path(path), posixpath.dirname(page) or ".")

        return CODE_OR_LINK.sub(replace, markdown)

    for file in files.documentation_pages():
        if not file.generated_by:
            file.content_string = relinked(file.content_string, posixpath.dirname(f"docs/{file.src_uri}"), file.src_uri)
    for path in OWN_PAGES:
        site_path(path)
    return files


def _markdown_of(path: str) -> str:
    source = ROOT / path
    if source.is_dir():
        items = "".join(f"- [`{name}`]({source.name}/{name})\n" for name in _tracked_files(source))
        return f"{UNSEARCHED}# {path}/\n\nA folder of the repository.\n\n{items}"
    text = source.read_text(encoding="utf-8")
    if source.suffix == ".md":
        return text
    fence = "```" + max(re.findall("`+", text), key=len, default="")
    return f"{UNSEARCHED}# `{path}`\n\n{fence}{source.suffix[1:]}\n{text}\n{fence}\n"


def _tracked_files(folder: Path) -> list[str]:
    """Only what git tracks, as deploy/ can hold passwords beside it. Outside a clone, that is nothing."""
    if not (ROOT / ".git").exists():
        return []
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=folder, capture_output=True, text=True, check=True)
    return [name for name in listed.stdout.split("\0") if (folder / name).is_file()]
