from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from tests.world import ACME

LINES = [
    "0000000100\tACME EXAMPLE, LLC\t00800001\t1 EXAMPLE PLAZA\t \tBOSTON\tMA\t02110\t",
    "0000000200\tRIVAL EXAMPLE LP\t00800002\t2 EXAMPLE ROW\tSUITE 5\tLONDON\t\tEC2M 4AA\t",
    *(f"{cik:010}\tFILLER {cik} INC.\t008{cik:05}\t3 EXAMPLE WAY\t \tNEW YORK\tNY\t10004\t" for cik in range(300, 400)),
]


def as_published(lines=LINES):
    return "".join(f"{line}\r\r\n" for line in lines).encode()


@pytest.fixture
def load(world, tmp_path):
    def run(content, *options, name="list.txt"):
        (path := tmp_path / name).write_bytes(content)
        call_command("load-broker-dealers", str(path), *options, stdout=(out := StringIO()))
        return out.getvalue()

    return run


@pytest.mark.parametrize(
    "content",
    [
        as_published(),
        "\r\n\r\n".join(LINES).encode("utf-16"),
        "\n".join(line.rstrip().lstrip("0") for line in LINES).encode(),
        as_published(["Active broker-dealers", "As of\t10/1/2020", *LINES]),
    ],
    ids=["as published", "UTF-16 with blank lines", "through a spreadsheet", "under a title"],
)
def test_the_list_is_read_as_it_comes(world, load, content):
    assert load(content) == "102 broker-dealers loaded.\n"
    (firm,) = world.acme.list("broker-dealers/?q=rival")
    assert (firm["cik"], firm["sec_number"], firm["address"]) == (200, "8-2", "2 EXAMPLE ROW\nSUITE 5\nLONDON EC2M 4AA")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_published()[:-7], "middle of line 102"),
        (as_published()[:-40], "middle of line 102"),
        (as_published(LINES[:90]), "cut short"),
        (as_published([*LINES[:50], "oops", *LINES[50:]]), "Line 51"),
        (b"form,type\nU4,initial\n", "not the SEC's list"),
        (b"", "not the SEC's list"),
        (b"%PDF-1.4\x00\x01\x02", "a PDF"),
    ],
    ids=range(7),
)
def test_a_truncated_or_wrong_file_changes_nothing(world, load, content, cause):
    load(as_published())
    with pytest.raises(CommandError, match=cause):
        load(content)
    assert len(world.acme.list("broker-dealers/?limit=1000")) == 102
    assert len(world.reviewer.list("broker-dealer-lists/")) == 1


def test_a_member_missing_from_a_newer_list_raises_one_task_until_it_is_back(world, load):
    load(as_published(), name="bd120126.txt")
    assert world.tasks("sec_list") == []
    with pytest.raises(CommandError, match="Dec 1, 2026 is newer"):
        load(as_published(LINES[1:]), "--as-of", "2026-11-01")
    for _ in range(2):
        load(as_published(LINES[1:]), "--as-of", "2027-01-01")
    assert [each["firm_crd"] for each in world.tasks("sec_list")] == [ACME]
    world.reviewer.open("/admin/sec-lists/load/").submit(file=SimpleUploadedFile("list.txt", as_published()))
    assert world.tasks("sec_list") == []


def test_an_applicant_fills_in_its_form_from_the_list(world, load):
    load(as_published())
    found = world.user("", name="newcomer").open("/firms/find/?q=filler+301")
    form = found.follow("Use this")
    assert (form.value_of("name"), form.value_of("sec_number")) == ("FILLER 301 INC.", "8-301")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "number", "shown"),
    [
        ("Filler 301, Inc", "8-301", "Matches"),
        ("Newco", "8-301", "The list has FILLER 301"),
        ("Newco", "8-3", "Not listed"),
    ],
)
def test_a_reviewer_sees_the_match_and_the_lists_date(world, load, applicant, name, number, shown):
    load(as_published(), "--as-of", "2026-12-01")
    applicant.fill().save("identity", name=name, sec_number=number)
    applicant.submit()
    text = world.reviewer.open(applicant.case).text
    assert shown in text and "list of Dec 1, 2026" in text
