"""Writing files."""

from tests.io.test_reader_account import folder


def test_a_failed_write_names_its_file_in_one_line(cli, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    status, text = cli("solve", folder(tmp_path), "--out", tmp_path / "out")
    assert (status, text) == (
        2,
        f"error: {tmp_path / 'out/schedule.xlsx'}: cannot be written: No space left on device\n",
    )
