"""The bound on a tar file's headers, which must hold in every version of Python."""

import gzip
import tarfile

import pytest

import pnd
from pnd.io.formats.tar import HEADER_BYTES

MATRIX = b"%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 4.5\n"
TOO_MUCH = 2 * HEADER_BYTES


def member(name, content=b"", form=tarfile.GNU_FORMAT, **fields):
    header = tarfile.TarInfo(name)
    for field, value in ({"size": len(content)} | fields).items():
        setattr(header, field, value)
    return header.tobuf(form) + content + bytes(-len(content) % tarfile.BLOCKSIZE)


def extended(content=b"", **headers):
    return member("other", content, tarfile.PAX_FORMAT, pax_headers=headers)


def read_after(folder, members):
    path = folder / "m.tar.gz"
    path.write_bytes(gzip.compress(members + member("m/m.mtx", MATRIX) + bytes(2 * tarfile.BLOCKSIZE), 1))
    return pnd.read(path)


OVERSIZED = {
    "long name": lambda: member("n" * TOO_MUCH),
    "long link": lambda: member("link", type=tarfile.SYMTYPE, linkname="n" * TOO_MUCH),
    "extended header": lambda: extended(comment="c" * TOO_MUCH),
    "global header": lambda: tarfile.TarInfo.create_pax_global_header({"comment": "c" * TOO_MUCH}),
    "chain of names": lambda: member("name", b"n" * (TOO_MUCH // 8), type=tarfile.GNUTYPE_LONGNAME) * 8,
    "sparse map": lambda: extended(
        b"%d\n" % TOO_MUCH + b"1234567\n" * (TOO_MUCH // 8), **{"GNU.sparse.major": "1", "GNU.sparse.minor": "0"}
    ),
}


@pytest.mark.parametrize("name", OVERSIZED)
@pytest.mark.parametrize("before", [b"", member("folder", type=tarfile.DIRTYPE, size=2**40)], ids=["first", "later"])
def test_oversized_header_is_refused(tmp_path, name, before):
    with pytest.raises(ValueError, match="m.tar.gz: .*oversized header"):
        read_after(tmp_path, before + OVERSIZED[name]())


@pytest.mark.parametrize("fields", [{"type": tarfile.GNUTYPE_SPARSE}, {"size": -1}, {"size": -512}], ids=str)
def test_sparse_member_or_negative_size_is_refused(tmp_path, fields):
    with pytest.raises(ValueError, match="m.tar.gz: .*tar file"):
        read_after(tmp_path, member("other", **fields))


def test_member_that_claims_more_than_the_file_is_refused_at_once(tmp_path):
    with pytest.raises(ValueError, match="m.tar.gz: damaged or truncated tar file"):
        read_after(tmp_path, member("other", size=2**60))


def test_sparse_header_that_is_cut_short_is_refused(tmp_path):
    header = bytearray(member("other", type=tarfile.GNUTYPE_SPARSE))
    # Byte 482 announces a further block. The checksum stays right, since the name's first letter gives up as much.
    header[482], header[0] = 1, header[0] - 1
    (tmp_path / "m.tar").write_bytes(header)
    with pytest.raises(ValueError, match="m.tar: damaged or truncated tar file"):
        pnd.read(tmp_path / "m.tar")


def test_large_members_and_many_ordinary_headers_are_read_past(tmp_path):
    many = (member("n" * 4000) + extended(comment="c" * 4000)) * (TOO_MUCH // 8000)
    assert read_after(tmp_path, member("notes.txt", bytes(TOO_MUCH)) + many)[1, 0] == 4.5
