"""The compiled parser against a plain definition, and a file in ranges of bytes against the file as a whole."""

import gzip
import math
import random
import re
import struct
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from pnd.io.formats.market_pieces import ByteRange, check_ranges, plain_header, share_of
from pnd.io.reading import open_input, read_stored
from pnd.io.text import lines as text
from pnd.io.text.entries import Syntax, parse

INDEX = rb"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
VALUE = rb"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+|[-+]\d{3})?|inf|infinity|nan)"


def defined(content, size, count):
    """The entries before the first bad line, and the number of lines before it."""
    entries, lines = [], content.split(b"\n")[:-1]
    for number, line in enumerate(lines):
        words = line.partition(b"%")[0].lower().replace(b"d", b"e").split()
        if not words:
            continue
        # A comma in an index would be a guess between a decimal comma and one for thousands.
        indices = [word.replace(b",", b".") if b"e" in word else word for word in words[:2]]
        values = [word.replace(b",", b".") for word in words[2:]]
        forms = zip([INDEX] * 2 + [VALUE] * count, indices + values, strict=False)
        if len(words) != 2 + count or not all(re.fullmatch(*pair) for pair in forms):
            return entries, number
        if not all(0.5 < float(word) < size + 1 and Fraction(word.decode()).denominator == 1 for word in indices):
            return entries, number
        reals = [float(re.sub(rb"(?<=[\d.])(?=[-+])", b"e", word)) for word in values]
        entries.append((*(int(float(word)) - 1 for word in indices), *reals))
    return entries, len(lines)


def mutated(content, generator):
    pieces = [b"", *(bytes([byte]) for byte in b"0159-+ \t\r\n.,eD%x\0\xff\xc2"), b"9" * 11, b"0" * 25, b"-100", b"nan"]
    start = generator.randrange(len(content))
    return content[:start] + generator.choice(pieces) + content[start + generator.choice([0, 0, 1, 1, 2, 5]) :]


@pytest.mark.parametrize("count", [0, 1, 2])
def test_mutated_lines_follow_the_definition(count):
    generator = random.Random(count)
    indices = [b"1", b"37", b"+5", b"2.", b"1.200000e+01", b"0.3D2", b"400e-2", b"007"]
    values = [b"7", b"-0.25", b"1,5", b".5e-3", b"0.1234-100", b"-Infinity", b"NaN", b"1.2345678901234567D+22"]
    outcomes = set()
    for _ in range(3000):
        lines = [b" ".join(generator.choices(indices, k=2) + generator.choices(values, k=count)) for _ in range(3)]
        content = mutated(mutated(b"\n".join(lines), generator), generator) + b"\n"
        entries, good = defined(content, 500, count)
        piece = parse(content, Syntax((500, 500), count), True)
        found = np.column_stack((piece.rows, piece.columns, piece.values.reshape(piece.entries, count)))
        assert (piece.lines, piece.fault is None) == (good, good == content.count(b"\n")), content
        assert np.array_equal(found, np.reshape(entries, (-1, 2 + count)), equal_nan=True), content
        assert parse(content, Syntax((500, 500), count), False).fault == piece.fault
        outcomes.add(piece.fault is None)
    assert outcomes == {True, False}


def hard_numbers(generator):
    """Any double, and the midpoint to the next one: whole, cut short, and just above."""
    value = struct.unpack("d", struct.pack("Q", generator.randrange(0x7FE << 52)))[0]
    value = generator.choice([value, generator.random(), float(generator.getrandbits(64))])
    digits = str(int((Fraction(value) + Fraction(math.nextafter(value, math.inf))) / 2 * 10**1100))
    yield from (repr(value), f"-{value:.{generator.randrange(25)}e}", f"{digits}e-1100", f"{digits}.01e-1100")
    for length in (17, 18, 19, 20, 21, 30):
        yield f"0.00{int(digits[:length]) + generator.randrange(2)}e{len(digits) - 1098}"


def test_values_are_correctly_rounded():
    generator = random.Random(0)
    words = [word for _ in range(3000) for word in hard_numbers(generator)]
    words += ["-0", "1e309", "1e-400", "4.9e-324", "2.4e-324", "1.7976931348623158e308", "1e23", "1e" + "9" * 30]
    piece = parse("\n".join([*words, ""]).encode(), Syntax((0, 0), 1, indexed=False), True)
    assert piece.values.tobytes() == np.array([float(word) for word in words]).tobytes()


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
def test_integers_are_exact_or_become_reals(dtype):
    syntax, bounds = Syntax((0, 0), 1, np.dtype(dtype), indexed=False), np.iinfo(dtype)
    piece = parse(f"{bounds.min}\n{bounds.max}\n-0\n1.50e2\n".encode(), syntax, True)
    assert piece.values.tolist() == [bounds.min, bounds.max, 0, 150] and piece.values.dtype == dtype
    for word in (bounds.min - 1, bounds.max + 1, "0.5", "1e30", "inf", "1." + "0" * 30 + "1"):
        piece = parse(f"3\n{word}\n".encode(), syntax, True)
        assert piece.widened and piece.values.tolist() == [3, float(word)]


BANNER = b"%%MatrixMarket matrix coordinate real general\n"
BODY = b"1 2 7.25\n\n% note\n3 1 1e2\r\n   9 9 -1 % why\n" * 20
FILE = BANNER + b"% a comment\n9 9 60\n" + BODY


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except ValueError as error:
        return str(error)


def pairs(pieces):
    return [pair for piece in pieces for pair in zip(piece.rows.tolist(), piece.columns.tolist(), strict=True)]


def whole(path):
    stored = read_stored(path)
    return list(zip(stored.entries.row.tolist(), stored.entries.col.tolist(), strict=True)), stored.notes


def in_ranges(path, cuts):
    header = plain_header(path)
    ranges = [ByteRange(path, header, start, stop) for start, stop in zip(cuts, cuts[1:], strict=False)]
    found = pairs(piece for part in ranges for piece in part)
    return found, check_ranges(path, header, [part.tally for part in ranges])


def streamed(path):
    with open_input(path) as file:
        return pairs(file.pieces())


@pytest.mark.parametrize(
    "content",
    [FILE, FILE.rstrip(), b"\xef\xbb\xbf" + FILE, FILE.replace(b"9 9 60", b"% 9 9 60"), BANNER + b"4 4 0"],
    ids=["plain", "no last newline", "byte-order mark", "commented sizes", "no entries"],
)
def test_every_cut_gives_each_entry_once(tmp_path, content):
    (path := tmp_path / "a.mtx").write_bytes(content)
    expected = whole(path)
    for cut in {*range(min(130, len(content))), *range(len(content) - 20, len(content) + 1)}:
        assert in_ranges(path, [0, cut, len(content)]) == expected
    shares = [share_of(path, plain_header(path), part, 7) for part in range(7)]
    assert in_ranges(path, [shares[0][0], *(stop for _, stop in shares)]) == expected


def test_ranges_and_streams_agree_with_serial_reading_on_mutated_files(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 50)
    generator, path, causes = random.Random(0), tmp_path / "a.mtx", set()
    for _ in range(200):
        start = BANNER.replace(b"real", generator.choice([b"real", b"integer", b"pattern"]))
        content = start + b"9 9 %d\n" % generator.choice([60, 60, 60, 61, 59, 20]) + mutated(BODY, generator)
        path.write_bytes(content)
        cuts = sorted([0, len(content), *generator.choices(range(len(content)), k=generator.randrange(9))])
        expected = outcome(whole, path)
        assert outcome(in_ranges, path, cuts) == expected
        assert outcome(streamed, path) == (expected if isinstance(expected, str) else expected[0])
        causes.update(re.findall("invalid|bounds|too many|truncated", expected) if isinstance(expected, str) else [""])
    assert causes == {"invalid", "bounds", "too many", "truncated", ""}


def test_only_a_plain_file_has_ranges(tmp_path):
    path = tmp_path / "a.mtx"
    for content in (gzip.compress(FILE), FILE.decode().encode("utf-16"), FILE.replace(b"\n", b"\r")):
        path.write_bytes(content)
        assert plain_header(path) is None and len(streamed(path)) == 60
    path.write_bytes(b"%%MatrixMarket matrix array real general\n1 1\n1\n")
    assert plain_header(path) is plain_header("-") is None


def test_pieces_need_no_scipy():
    program = "import sys, pnd.io.formats.market_pieces; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
