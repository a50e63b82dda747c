"""`acolib lab` on a new folder, on one that version 0.3.0 made, and on one that a later version will find."""

import ast
import importlib
import inspect
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output

from acolib._paths import DOCS, NOTEBOOKS, ROOT
from acolib.cli import lab_files, lab_folder
from acolib.cli.lab_folder import update
from acolib.cli.links import relinked

# What `acolib lab --copy-only` of version 0.3.0 wrote, without the README's animation.
RELEASED = Path(__file__).parents[1] / "fixtures" / "lab_folder_of_0.3.0.tar.xz"
WELCOME, PEREZ = "00_start_here.ipynb", "01_perez2022.ipynb"
PICTURES = "papers/perez2022/pictures.py"


@pytest.fixture
def released(tmp_path):
    with tarfile.open(RELEASED) as archive:
        archive.extractall(tmp_path / "course", filter="data")
    return tmp_path / "course"


@pytest.fixture
def fresh(tmp_path):
    update(tmp_path / "fresh")
    return tmp_path / "fresh"


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A function that makes a new version of acolib, in which the named files have changed."""
    root = tmp_path / "acolib"
    for origin in [*lab_files.manual(), *lab_files._found("notebooks/**/*")]:
        (root / origin).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / origin, root / origin)
    monkeypatch.setattr(lab_files, "ROOT", root)

    def changing(*names):
        for name in names:
            edit(root / "notebooks" / name, "VERSION = 'next'")
        return root

    return changing


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    names = (path.relative_to(folder) for path in paths)
    return {name.as_posix(): (folder / name).read_bytes() for name in names if not lab_files.is_hidden(name)}


def new_files(folder):
    return sorted(name for name in files_in(folder) if ".new." in name)


def edit(path, line="answer = 42"):
    if path.suffix == ".ipynb":
        notebook = nbformat.read(path, 4)
        notebook.cells.append(new_code_cell(line))
        nbformat.write(notebook, path)
    else:
        path.write_bytes(path.read_bytes() + f"\n{line}\n".encode())
    return path.read_bytes()


def run_and_save(path):
    """What JupyterLab changes in a notebook whose text nobody touches."""
    notebook = nbformat.read(path, 4)
    notebook.metadata.language_info = {"name": "python", "version": "3.12.1"}
    for cell in notebook.cells:
        cell.metadata |= {"editable": True, "tags": cell.metadata.get("tags", [])}
        if cell.cell_type == "code":
            cell.update(execution_count=1, outputs=[new_output("stream", text="a costly result")])
    notebook.cells.append(new_code_cell())
    nbformat.write(notebook, path)
    return path.read_bytes()


def statements(path):
    cells = nbformat.read(path, 4).cells
    return [node for cell in cells if cell.cell_type == "code" for node in ast.parse(cell.source).body]


def helper_imports(path):
    return [node for node in statements(path) if isinstance(node, ast.ImportFrom) and node.module.startswith("papers")]


def test_an_untouched_folder_of_the_release_becomes_a_fresh_one(released, fresh):
    message = update(released)
    assert files_in(released) == files_in(fresh)
    assert str(released / "CHANGELOG.md") in message
    assert (released / "CHANGELOG.md").read_text(encoding="utf-8").startswith("# Changelog")


def test_notebooks_that_were_only_run_are_updated_and_their_outputs_are_saved(released, release, tmp_path):
    release(WELCOME, PEREZ)
    update(fresh := tmp_path / "fresh")
    was_run = run_and_save(released / PEREZ)
    shutil.copy(released / WELCOME, released / "00_start_here.new.ipynb")  # as the release did after a run
    run_and_save(released / WELCOME)
    assert ".acolib/outputs" in update(released)
    assert files_in(released) == files_in(fresh)
    assert was_run in [path.read_bytes() for path in released.glob(".acolib/outputs/*")]


def test_line_endings_are_no_edit(released, fresh):
    for path in released.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    update(released)
    assert files_in(released).keys() == files_in(fresh).keys()


def test_answers_stay_and_the_new_notebook_goes_beside_them(released, fresh):
    shutil.copy(released / PEREZ, released / "01_perez2022.new.ipynb")
    theirs = {name: edit(released / name) for name in (WELCOME, PEREZ, "01_perez2022.new.ipynb")}
    (released / "stops.csv").write_bytes(b"x,y")
    update(released)
    ours = files_in(fresh)
    beside = {"00_start_here.new.ipynb": ours[WELCOME], "01_perez2022.new.new.ipynb": ours[PEREZ]}
    assert files_in(released) == ours | theirs | beside | {"stops.csv": b"x,y"}


@pytest.mark.slow
@pytest.mark.parametrize("helper", [PICTURES, "papers/figures.py", "papers/mine/pictures.py"])
def test_changed_helpers_stay_whole_and_the_new_notebooks_get_their_own(released, fresh, helper):
    (released / helper).parent.mkdir(exist_ok=True)
    (released / helper).touch()
    edit(released / helper)
    answers, their_helpers = edit(released / PEREZ), files_in(released / "papers")
    assert "papers_new/" in update(released)
    assert (released / PEREZ).read_bytes() == answers
    assert files_in(released / "papers") == their_helpers
    assert files_in(released / "papers_new") == files_in(fresh / "papers")
    for notebook in set(released.glob("*.ipynb")) - {released / PEREZ}:
        code = "\n".join(map(ast.unparse, statements(notebook)))
        assert not re.search(r"(from|import) papers\b", code), notebook.name
    before = files_in(released)
    assert len(update(released).splitlines()) == 1
    assert files_in(released) == before


@pytest.mark.slow
def test_each_notebook_imports_its_own_helpers(released):
    edit(released / PICTURES, "MINE = True")
    edit(released / PEREZ)
    update(released)
    lines = []
    for name, is_mine in ((PEREZ, True), ("01_perez2022.new.ipynb", False)):
        lines += [*map(ast.unparse, helper_imports(released / name)), f"assert hasattr(pictures, 'MINE') is {is_mine}"]
    lines += [ast.unparse(node) for notebook in released.glob("*.ipynb") for node in helper_imports(notebook)]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], cwd=released, check=True)


def test_helpers_import_each_other_relatively_so_that_their_package_can_have_any_name():
    for path in NOTEBOOKS.glob("papers/**/*.py"):
        assert not re.findall(r"^\s*(?:from|import) papers\b.*", path.read_text(encoding="utf-8"), re.M), path


@pytest.mark.slow
def test_the_new_helpers_accept_every_call_that_the_released_notebooks_make(released):
    calls = 0
    for notebook in released.glob("*.ipynb"):
        names = {}
        for node in helper_imports(notebook):
            importlib.import_module(node.module)
            exec(ast.unparse(node), names)
        for node in (node for statement in statements(notebook) for node in ast.walk(statement)):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in names:
                assert hasattr(names[node.value.id], node.attr), f"{notebook.name}: {ast.unparse(node)}"
            if isinstance(node, ast.Call) and re.fullmatch(r"[\w.]+", called := ast.unparse(node.func)):
                keywords = dict.fromkeys(keyword.arg for keyword in node.keywords)
                is_unpacked = None in keywords or any(isinstance(each, ast.Starred) for each in node.args)
                if called.partition(".")[0] in names and not is_unpacked:
                    inspect.signature(eval(called, names)).bind(*node.args, **keywords)
                    calls += 1
    assert calls > 50


def test_the_same_version_leaves_a_used_folder_alone(fresh):
    run_and_save(fresh / WELCOME)
    for name in (PEREZ, PICTURES, "docs/cli.md"):
        edit(fresh / name)
    (fresh / "02_malisia2007.ipynb").write_text("no longer a notebook")
    before = files_in(fresh)
    assert update(fresh) == f"The notebooks are in {fresh}"
    assert files_in(fresh) == before


def test_deleted_files_come_back_but_a_dismissed_new_version_does_not(released, fresh):
    edit(released / WELCOME)
    update(released)
    for name in ("00_start_here.new.ipynb", PEREZ, PICTURES):
        (released / name).unlink()
    update(released)
    assert files_in(released).keys() == files_in(fresh).keys()


def test_later_versions_follow_the_manifest(fresh, release):
    answers = edit(fresh / WELCOME)
    edit(fresh / "02_malisia2007.ipynb")  # which the new version does not change
    run_and_save(fresh / PEREZ)
    for _ in range(2):
        root = release(WELCOME, PEREZ, PICTURES)
        assert "updated 2 files" in update(fresh)
        assert new_files(fresh) == ["00_start_here.new.ipynb"]
    assert (fresh / WELCOME).read_bytes() == answers
    assert (fresh / PICTURES).read_bytes() == (root / "notebooks" / PICTURES).read_bytes()
    assert (fresh / "00_start_here.new.ipynb").read_bytes().count(b"VERSION = 'next'") == 2


def test_helpers_that_are_changed_in_every_version_are_all_kept(fresh, release):
    theirs = {}
    for package in ("papers", "papers_new"):
        edit(fresh / package / "figures.py")
        theirs[package] = files_in(fresh / package)
        release(PICTURES)
        update(fresh)
    release(PICTURES)
    update(fresh)
    assert {package: files_in(fresh / package) for package in theirs} == theirs
    assert {node.module.partition(".")[0] for node in helper_imports(fresh / PEREZ)} == {"papers_new_new"}
    assert (fresh / "papers_new_new/perez2022/pictures.py").read_bytes().count(b"VERSION = 'next'") == 3


def test_a_file_that_is_no_longer_shipped_goes_unless_it_was_changed(fresh, release):
    edit(fresh / WELCOME)
    for name in (WELCOME, PEREZ):
        (release() / "notebooks" / name).unlink()
    update(fresh)
    assert (fresh / WELCOME).exists() and not (fresh / PEREZ).exists()


def test_an_update_that_was_cut_short_is_finished(released, fresh, monkeypatch):
    write, written = lab_folder._write, []

    def write_a_few(path, content):
        if len(written) == 20:
            raise OSError("No space left on device")
        written.append(write(path, content))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(lab_folder, "_write", write_a_few)
        (released / "papers/__init__.py").unlink()
        for page in released.glob("solutions/*"):
            page.unlink()
        update(released)
    update(released)
    assert files_in(released) == files_in(fresh)


@pytest.mark.parametrize("manifest", ["", "[1]", '{"a": 1}', '{"": ["0"]}'])
def test_a_damaged_manifest_loses_nothing(fresh, manifest):
    answers = edit(fresh / WELCOME)
    (fresh / ".acolib/manifest.json").write_text(manifest)
    update(fresh)
    assert (fresh / WELCOME).read_bytes() == answers
    assert new_files(fresh) == ["00_start_here.new.ipynb"]


def test_a_users_own_changelog_is_not_taken_for_ours(tmp_path):
    (tmp_path / "CHANGELOG.md").write_text("mine")
    assert str(tmp_path / "CHANGELOG.new.md") in update(tmp_path)
    assert (tmp_path / "CHANGELOG.md").read_text() == "mine"


@pytest.mark.parametrize("name", [".", "notebooks"])
def test_a_clone_keeps_its_own_files(release, monkeypatch, name):
    root = release()
    for constant, path in {"ROOT": root, "DOCS": root / DOCS.name, "NOTEBOOKS": root / NOTEBOOKS.name}.items():
        monkeypatch.setattr(lab_folder, constant, path)
    before = files_in(root)
    update(root / name)
    assert before.items() <= files_in(root).items()
    assert not new_files(root) and not (root / "notebooks/docs").exists()


@pytest.mark.parametrize("has_changed_helpers", [False, True])
def test_no_link_in_the_copy_is_dead(released, has_changed_helpers):
    if has_changed_helpers:
        edit(released / PICTURES)
    update(released)
    targets = []
    for page in [*released.rglob("*.md"), *released.glob("*.ipynb")]:
        text = page.read_text(encoding="utf-8")
        if page.suffix == ".ipynb":
            text = "\n".join(cell.source for cell in nbformat.reads(text, 4).cells if cell.cell_type == "markdown")
        prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", text)
        links = re.findall(r'(?:\]\(|(?:src|href)="|(?m:^)\[.*\]: )(?!\w+:)([^)#"\s]+)', prose)
        targets += [(page.parent / unquote(link)).resolve() for link in links]
    assert {released / "CHANGELOG.md", released / "docs/replication.md", released / WELCOME} < set(targets)
    assert [target for target in targets if not (target.exists() and target.is_relative_to(released))] == []


def test_links_follow_their_targets_and_code_is_left_alone():
    places = {"docs/a.md": "docs/a.md", "notebooks/b.ipynb": "b.ipynb"}
    page = b"[`b[0]`](../notebooks/b.ipynb#c) `f[i](x)` [it](../acolib/d.py) [web](https://example.org)"
    assert relinked(page, "docs/a.md", places) == (
        b"[`b[0]`](../b.ipynb#c) `f[i](x)` it (`acolib/d.py` in acolib's repository) [web](https://example.org)"
    )


def test_the_copy_holds_nothing_of_the_site(release, tmp_path):
    for name in ("conf.py", "_site/manual.md", "_build/html/index.md", "_static/site.css"):
        path = release() / "docs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    update(tmp_path / "copy")
    assert not [name for name in files_in(tmp_path / "copy/docs") if re.match(r"_|conf", name)]
