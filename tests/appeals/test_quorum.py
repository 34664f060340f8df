import pytest

from portal.rulebook.schema import BoardQuorum
from tests.world import errors


def before_the_board(case):
    case.file().decide("affirm").do(case.board, "call-for-review")
    return lambda status, **more: case.do(case.board, "board-decide", status, outcome="reverse", reasons="R.", **more)


@pytest.mark.parametrize(
    ("share", "seats", "needed"),
    [("majority", 1, 1), ("majority", 6, 4), ("majority", 7, 4), ("1/2", 6, 3), ("2/3", 7, 5)],
)
def test_the_size_of_a_quorum(share, seats, needed):
    assert BoardQuorum(share=share).of(seats) == needed


@pytest.mark.parametrize("share", ["3/2", "0/3", "1/0", "half"])
def test_an_impossible_share_is_refused(share):
    with pytest.raises(ValueError, match="share"):
        BoardQuorum(share=share)


@pytest.mark.slow
def test_a_recorded_vote_needs_a_majority_of_the_seats_and_those_who_abstain_count(case):
    decide = before_the_board(case)
    assert errors(decide(409, vote={"in_favor": ["Ann", "Bob", "Cy"], "seats": 6})) == {("vote", "no_quorum")}
    page = case.board.open(f"{case.screen}board-decide/")
    refused = page.submit(409, outcome="reverse", reasons="R.", in_favor="Ann", seats=9)
    assert "A quorum is 5 of the 9 seats" in refused.error_beside("in_favor")
    assert decide(200, vote={"in_favor": ["Ann", "Bob", "Cy"], "abstaining": ["Di"], "seats": 6})["state"] == "final"


@pytest.mark.slow
def test_the_rulebook_sets_the_quorum_and_the_api_still_needs_no_vote(db, use_book, request):
    use_book('[board_quorum]\nshare = "2/3"\ncitation = "By-law 3.12"')
    decide = before_the_board(request.getfixturevalue("case"))
    assert decide(409, vote={"in_favor": ["Ann", "Bob", "Cy"], "seats": 5})["citation"] == "By-law 3.12"
    assert decide(200)["state"] == "final"
