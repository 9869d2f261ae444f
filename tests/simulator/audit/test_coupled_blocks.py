"""Blocks and flexible bids, from files: a result worked by hand, and that result bent."""

import json

import pytest

import experiments
from tests.support.books import write_book
from tests.support.commands import gridbid

ORDERS = """
    id,period,zone,side,price,quantity
    gas,3,A,sell,30,500
    gas,4,A,sell,50,500
    town,3,A,buy,,200
    town,4,A,buy,,200
"""
BLOCKS = """
    id,zone,side,price,period,quantity,parent,group
    base,A,sell,38,3,40,,g
    base,A,sell,38,4,40,,g
    rival,A,sell,45,4,10,,g
    child,A,sell,20,3,10,base,
    dear,A,sell,45,3,10,,
    dear,A,sell,45,4,10,,
    orphan,A,sell,49,4,10,dear,
    huge,A,sell,25,3,300,,
    mill,A,buy,35,3,20,,
"""
TRUE = {("base", 3): 40, ("base", 4): 40, ("child", 3): 10, ("mill", 3): 20, ("flex", 4): 25}


@pytest.fixture
def book(tmp_path):
    flexible = "id,zone,side,price,quantity\nflex,A,sell,28,25"
    return write_book(
        tmp_path / "book", {"design": "coupled"}, orders=ORDERS, blocks=BLOCKS, flexible=flexible
    )


def result(book, changes=(), prices=(30, 50), **summary):
    """Gas balances whatever the blocks get, unless it is given."""
    blocks = TRUE | dict(changes)
    rows = {("town", period): 200 for period in (3, 4)}
    for period in (3, 4):
        own = [-mw if name == "mill" else mw for (name, at), mw in blocks.items() if at == period]
        rows["gas", period] = 200 - sum(own)
    lines = [f"{name},{period},{mw}" for (name, period), mw in (rows | blocks).items()]
    folder = write_book(
        book.parent / "result",
        accepted="\n".join(["id,period,quantity", *lines]),
        prices="period,zone,price\n3,A,{}\n4,A,{}".format(*prices),
    )
    (folder / "summary.json").write_text(json.dumps(summary))
    return folder


def found(book, *changes, **more):
    findings = experiments.audit(book, result(book, *changes, **more)).findings
    return (findings.check + " " + findings.subject).tolist()


def test_blocks_count_in_the_welfare(book):
    welfare = 400 * 3000 + 20 * 35 - 80 * 38 - 10 * 20 - 25 * 28 - 170 * 30 - 135 * 50
    assert found(book, welfare=welfare, bound=welfare) == []
    assert found(book, welfare=welfare + 1, bound=None) == ["welfare summary"]
    assert found(book, welfare=welfare, bound=welfare - 1) == ["bound summary"]
    assert found(book, bound=welfare - 1) == found(book, bound="high") == ["bound summary"]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({("base", 4): 39.9}, ["whole block base"]),
        ({("base", 4): 0}, ["whole block base"]),
        ({("child", 4): 10}, ["whole block child"]),
        ({("flex", 4): 10}, ["whole flexible bid flex"]),
        ({("orphan", 4): 10}, ["parent block orphan"]),
        ({("rival", 4): 10}, ["group block base"]),
        ({("flex", 3): 25}, ["group flexible bid flex"]),
        ({("dear", 3): 10, ("dear", 4): 10}, ["no_loss block dear"]),
        ({("gas", 3): 150}, ["balance zone A"]),
        ({("flex", 5): 25}, ["rows order flex"]),
        ({("base", 3): float("nan"), ("gas", 3): 170}, ["numbers block base"]),
        ({("flex", 4): 0, ("child", 3): 0, ("dear", 3): 0}, []),
    ],
)
def test_bent_quantities(book, changes, expected):
    assert found(book, changes) == expected


def test_a_loss_is_judged_at_prices_rounded_to_four_decimals(book):
    for price, expected in ((40.00005, []), (40.01, ["no_loss block base"])):
        write_book(book, blocks=BLOCKS.replace("38", str(price)))
        assert found(book) == expected


def test_a_buying_block_can_lose_too(book):
    write_book(book, blocks=BLOCKS.replace("buy,35", "buy,29"))
    assert found(book) == ["no_loss block mill"]


def test_a_parent_of_no_size_hands_its_own_parent_on(book):
    empty = "    empty,A,sell,0,3,0,{},\n"
    for grandparent, expected in (("base", []), ("dear", ["parent block empty"])):
        write_book(book, blocks=BLOCKS.replace("10,base", "10,empty") + empty.format(grandparent))
        assert found(book) == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("base", "accepted. The mean price of its MWh, 40, is above its offer"),
        ("mill", "is below its bid, so it is in the money by 100"),
        ("dear", "out of the money by 100"),
        ("huge", "paradoxically rejected, missing a profit of 1,500"),
        ("orphan", "needs its parent dear, which was rejected"),
        ("rival", "Its group is taken by base"),
        ("flex", "accepted in period 4"),
        ("gas", "at the margin"),
    ],
)
def test_explanations(book, name, words):
    story = experiments.audit(book, result(book)).explain(name)
    assert words in story
    assert ("paradoxically" in story) == (name == "huge")


def test_the_command_explains_a_rejected_flexible_bid_and_a_fault(book):
    bent = result(book, {("flex", 4): 0, ("orphan", 4): 10})
    done = gridbid("audit", book, bent, "--order", "flex", "--order", "orphan")
    assert done.code == 1
    assert "Its best price, in period 4, 50," in done.output
    assert "This breaks the rules: It is accepted, but its parent dear is not." in done.output
    assert "4 orders, 7 blocks, 1 flexible bid" in done.output
    assert "Did you mean 'orphan'" in gridbid("audit", book, bent, "--order", "orfan").errors


def test_the_cleared_book_passes(book, tmp_path):
    assert gridbid("clear", book, "--out", tmp_path / "out", "--no-report", "--audit").code == 0


@pytest.mark.parametrize("day", ["day-1", "day-2"])
def test_european_size_books_pass(reference_data, day):
    book = reference_data / "european-size" / day
    checked = experiments.audit(book, experiments.clear(book))
    assert (len(checked.findings), len(checked.notes)) == (0, 0)
