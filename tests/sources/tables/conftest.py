import pytest

from wwfmi.sources.tables import Column, TableSpec, read_table


@pytest.fixture
def read(tmp_path):
    """Read `columns` from a file with the given text or bytes, or from several by name."""

    def read(content, *columns, **keys):
        files = content if isinstance(content, dict) else {"log.csv": content}
        for name, data in files.items():
            (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        spec = TableSpec(path=[tmp_path / name for name in files], **keys)
        return read_table(spec, [Column(one) if isinstance(one, str) else one for one in columns])

    return read
