import io
from pathlib import Path

import numpy as np
import pytest

import bopkit
from bopkit.io.matrices import decode_matrix
from support import ink, mutations, save

MATRIX = [[1, 1, 0], [1, 0, 0], [0, 1, 1]]


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"110\n100\n011",
        b"\xef\xbb\xbf1,1,0\r\n1,0,0\r\n0,1,1\r\n\r\n",
        b"# keys\r 1\t1\t0 \r1 0  0 # second\r0 1 1\r",
        'sep=;\n"1";"1";"0"\n1E+00;0;0\nFALSE;TRUE;true\n;;\n'.encode("utf-16"),
        b"1.000e+00 1.0 0.0\n1. 0 0\n0 1 1\n",
        b"[[1, 1, 0],\n [1, 0, 0],\n [0, 1, 1]]\n",
        npy(np.asfortranarray(MATRIX, ">f4")),
        b"1,1,0,\r\n1,0,0,\r\n0,1,1,\r\n",
        b"1;1;0;; # spare columns\n1;0;0;;\n0;1;1;;\n",
        b"1, 1, 0, \n1, 0, 0, \n0, 1, 1\n",
        b"[[1, 1, 0,],\n [1, 0, 0,],\n [0, 1, 1,],\n]",
    ],
    ids=range(11),
)
def test_matrices_as_people_save_them(content):
    assert decode_matrix(content).tolist() == MATRIX


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"1 0\n1\n", "line 2 has 1 values"),
        (b"1,,0\n", "line 1: ''"),
        (b"1,0,1\n1,0,\n", "line 2 has 2 values"),
        (b"1,0,\n1,0,1\n", "line 2 has 3 values"),
        (b"#REF!,1\n0,1\n", "line 1: '#REF!'"),
        (b"0 1\n\n1 2\n", "line 3: '2'"),
        (b"# nothing\n", "no matrix"),
        (npy(np.array([[{}]])), "no matrix"),
        (npy(np.ones((99, 99)))[:200], "truncated"),
        (npy(np.full((2, 2), 0.5)), "only 0 and 1"),
    ],
    ids=range(10),
)
def test_bad_matrices_say_where(content, reason, cli):
    Path("m").write_bytes(content)
    cli("orthonormalize", "m", "-o", "out.txt").fails(3, "m: ", reason)


@pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::UserWarning"
)  # numpy's, on odd headers
@pytest.mark.parametrize("content", [b"1,1,0\n1,0,0\n", npy(MATRIX)], ids=["text", "npy"])
def test_fuzzed_matrices_load_or_are_refused(content, cli):
    codes = set()
    for changed in mutations(content, 60):
        Path("m").write_bytes(changed)
        codes.add(cli("orthonormalize", "m", "-o", "-").code)
    assert codes == {0, 3}


def test_the_summary_says_what_survived(cli):
    np.save("m.npy", MATRIX)
    assert cli("orthonormalize", "m.npy", "-o", "a.csv", "--json").json()["zero"] == [1]
    assert Path("a.csv").read_text() == "1,1,0\n0,0,0\n0,0,1\n"
    assert (
        cli("orthonormalize", "m.npy", "-o", "b.npy", "--json", "--reorder").json()["survived"] == 3
    )
    assert bopkit.core.is_orthonormal(np.load("b.npy"))


def test_an_images_columns(cli):
    save(np.array(MATRIX, bool), "m.png")
    cli("orthonormalize", "m.png", "-o", "out.png", "--columns", ok=True)
    assert ink("out.png").tolist() == [[1, 0, 0], [1, 0, 0], [0, 1, 0]]
