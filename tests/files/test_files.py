"""Reading text however it was saved, and writing without losing the old file."""

import os
import stat
import threading

import pytest

from apqsym import FileError
from apqsym.files import check_output, printable, read_text, write_file

TEXT = 'name = "Réanimation λ"\nrate = 1\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_legacy_code_page_is_read_only_on_request(tmp_path):
    (tmp_path / "a").write_bytes("one\ndurée".encode("cp1252"))
    with pytest.raises(FileError, match="a: line 2 is not UTF-8"):
        read_text(tmp_path / "a")
    assert read_text(tmp_path / "a", fallback="cp1252") == "one\ndurée"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04sheet", "workbook"),
        (b"some text and one \0", "not a text file"),
        (b"x" * 101, "larger than the limit"),
        ("text".encode("utf-16")[:-1], "not UTF-16"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_text(tmp_path / "a", max_bytes=100)


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(FileError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(FileError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left on device"), FileError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch, failure, raised):
    def fail(descriptor):
        raise failure

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_file(tmp_path / "a", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_file(link, TEXT)
    assert link.is_symlink()
    assert real.read_bytes() == TEXT.encode()
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_new_file_gets_the_usual_permissions(tmp_path):
    write_file(tmp_path / "ours", b"")
    (tmp_path / "usual").touch()
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output_is_a_destination(capsys, name):
    write_file(name, TEXT)
    assert capsys.readouterr().out == TEXT


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    write_file(pipe, b"data")
    reader.join(60)
    assert received == [b"data"]
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/out", "does not exist"),
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("model", "is an input"),
        ("link", "is an input"),
        ("x" * 300, "too long"),
    ],
)
def test_a_bad_destination_is_refused_before_any_work(tmp_path, name, cause):
    (tmp_path / "model").touch()
    (tmp_path / "link").symlink_to("model")
    with pytest.raises(FileError, match=cause):
        check_output(f"{tmp_path}/{name}", [None, tmp_path / "absent", tmp_path / "model"])


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("a\x1b[2J\rb\u202e\n", "utf-8", "a\\x1b[2J\\rb\\u202e\n"),
        ("é λ₁ ≤ Λ", "utf-8", "é λ₁ ≤ Λ"),
        ("é λ₁ ≤ Λ", "latin-1", "é lambda1 <= Lambda"),
        ("é 急", "ascii", "e \\u6025"),
        ("bad\udcff", "utf-8", "bad\\udcff"),
    ],
)
def test_printable_text_cannot_drive_or_upset_a_terminal(text, encoding, expected):
    assert printable(text, encoding) == expected
