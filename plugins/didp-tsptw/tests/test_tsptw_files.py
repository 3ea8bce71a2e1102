import csv
import random
from pathlib import Path

import numpy as np
import pytest

import didp
from didp import InputError, InvalidSolution
from didp.formats import Source
from didp_tsptw import Instance
from didp_tsptw.generator import generate
from didp_tsptw.parser import parse
from didp_tsptw.validator import validate
from didp_tsptw.writer import describe, write

TEXT = "3\n0 10.5 4\n10.5 0 7\n4 7 0\n0 30\n0 12\n20 25\n"
SMALL = Instance([[0, 10.5, 4], [10.5, 0, 7], [4, 7, 0]], [(0, 30), (0, 12), (20, 25)])


def read(text):
    return parse(Source.from_text(text, "f"))


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT + "# Sum of service times: 5",
        "Monday's round\n" + TEXT.replace("\n0 30", "\nopens closes\n0 30"),
        TEXT.replace(" ", ","),
        TEXT.replace(" ", ";").replace(".", ","),
        TEXT.replace("\n", " "),
        TEXT.replace("3\n", "3.0\n").replace("10.5", "10.5000"),
    ],
)
def test_layouts_of_one_instance(text):
    assert read(text) == SMALL
    assert (SMALL.scale, SMALL.travel[0, 1], SMALL.closes[1]) == (10, 105, 120)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-4], r"line 7: expected the time windows of 3 nodes \(6 numbers\), found only 5"),
        (TEXT + "9", "line 8: expected nothing after the time windows"),
        (TEXT.replace("4 7", "4 -7"), "line 4: expected the travel times between 3 nodes, found '-7'"),
        (TEXT.replace("20 25", "25 20"), "line 7: the window of node 2 opens at 25, after it closes at 20"),
        ("2" + TEXT[1:], "line 1: .* the count must include the depot"),
        ("1000000000" + TEXT[1:], "expected the travel times between 1000000000 nodes"),
        (TEXT.replace("\n0 10.5", "\nx 10.5"), "line 2: expected the travel times .* found 'x'"),
        ("0", "expected the number of nodes"),
        (TEXT.replace("0 7", "0 1e17"), "^f: sums of times could reach"),
    ],
)
def test_errors_name_their_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_damaged_file_gives_an_instance_or_a_clear_error():
    draw, refused = random.Random(0), 0
    for _ in range(500):
        data = bytearray(TEXT.encode())
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data))
            data[at : at + draw.randint(0, 3)] = bytes(
                draw.choices(b"0199.,;-e \n#x\xff\x00", k=draw.randint(0, 3))
            )
        try:
            instance = parse(Source.from_bytes(bytes(data), "f"))
        except InputError as error:
            assert error.file == "f"
            refused += 1
        else:
            assert read(write(instance)) == instance
    assert 100 < refused < 500


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1]], [(0, 1)]), "square"),
        (([], []), "square"),
        (([[0]], [(0, 1), (0, 1)]), "1 pairs"),
        (([[0]], [(2, 1)]), "opens at 2"),
        (([[-1]], [(0, 1)]), "at least 0"),
    ],
)
def test_an_instance_checks_itself(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(*arguments)


def test_a_scale_is_a_power_of_ten():
    with pytest.raises(InputError, match="power of ten"):
        Instance([[0]], [(0, 1)], scale=3)


def test_instances_are_equal_by_value():
    assert Instance(SMALL.travel * 10, SMALL.windows * 10, scale=100) == SMALL
    assert Instance(SMALL.travel, SMALL.windows) != SMALL
    assert Instance(np.eye(2), np.ones((2, 2))) == Instance([[1, 0], [0, 1]], [(1, 1)] * 2)


def test_a_tour_is_priced_without_its_waiting():
    assert validate(SMALL, {"tour": [0, 1, 2, 0]}) == 215
    assert "travels for 21.5, waits for 2.5 and is back at 24" in describe(SMALL, {"tour": [0, 1, 2, 0]})


@pytest.mark.parametrize(
    ("tour", "fault"),
    [
        ([1, 2, 0], "does not start at the depot"),
        ([0, 1, 2], "does not end with a return"),
        ([], "does not start"),
        ([0, 1, 0, 2, 0], "passes through the depot"),
        ([0, 1, 0], "customer 2 is missing"),
        ([0, 1, 1, 2, 0], "customer 1 is visited twice"),
        ([0, 1, 2, -1, 0], "there is no customer -1"),
        ([0, 2, 1, 0], "customer 1 is reached at 27, after its window closes at 12"),
        ([0, 2, 1, 0], "the depot is reached at 37.5, after its window closes at 30"),
        ("0120", "must be a list"),
    ],
)
def test_each_broken_rule_is_named(tour, fault):
    with pytest.raises(InvalidSolution, match=fault):
        validate(SMALL, {"tour": tour})


def test_the_example_is_generated():
    assert didp.read("tsptw", Path(__file__).parents[1] / "examples" / "small.txt") == generate(30, 1)


def test_every_public_file_reads(shared):
    with open(shared / "tsptw" / "known.csv", newline="") as known:
        files = [row["file"] for row in csv.DictReader(known)]
    assert files
    for name in files:
        text = (shared / "tsptw" / name).read_text()
        assert read(text).size == int(text.split(maxsplit=1)[0])
