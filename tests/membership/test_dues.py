import pytest

from tests.world import ACME, errors

FIRM = f"firms/{ACME}/"


def read(world, invoice):
    return world.acme.get(f"invoices/{invoice['id']}/")


def set_fee(world, occasion, amount, status=201, **more):
    return world.reviewer.post("fees/", status, occasion=occasion, amount=amount, **more)


def test_an_invoice_is_mailed_as_pdf_and_paid_in_parts(world):
    world.mail()
    invoice = world.bill("0.30")
    (message,) = world.mail(world.acme.account.email)
    assert (invoice["payable_on"], message.attachments[0].content[:4]) == ("2027-02-03", b"%PDF")
    world.pay(invoice, "0.10")
    assert errors(world.pay(invoice, "0.21", 400)) == {("amount", "too_much")}
    world.pay(invoice, 0.2, 400)
    assert world.pay(invoice, "0.20")["state"] == "paid"
    world.pay(invoice, "0.01", 409)
    world.rival.get(f"invoices/{invoice['id']}/", 404)


@pytest.mark.parametrize(("day", "charge"), [("2027-03-03", "0.00"), ("2027-03-04", "10.01"), ("2027-05-04", "30.03")])
def test_the_late_charge_is_simple_and_for_each_full_month(world, day, charge):
    invoice = world.bill("1000.50")
    world.go(day)
    assert read(world, invoice)["late_charge"] == charge


def test_a_disputed_sum_bears_no_charge_and_a_payment_in_time_recorded_late_takes_the_charge_away(world):
    invoice = world.bill("1000.00")
    world.acme.open(f"/dues/{invoice['id']}/").follow("Dispute it").submit(
        amount="$400", reason="Two ports, not three."
    )
    world.go("2027-03-10")
    assert (read(world, invoice)["late_charge"], len(world.tasks("dispute"))) == ("6.00", 1)
    world.reviewer.post(f"invoices/{invoice['id']}/credit/", amount="400", reason="Agreed.")
    paid = world.pay(invoice, "600.00", paid_on="2027-02-03")
    assert (paid["state"], paid["late_charge"], world.tasks("dispute")) == ("paid", "0.00", [])


@pytest.mark.slow
def test_a_late_charge_left_after_payment_is_billed_or_waived_by_staff(world):
    invoice = world.bill("1000.00")
    world.go("2027-03-10")
    world.pay(invoice)
    assert len(world.tasks("late_charge")) == 1
    world.reviewer.post(f"invoices/{invoice['id']}/bill-late-charge/")
    world.go("2027-08-01")
    assert [(each["balance"], each["late_charge"]) for each in world.acme.list("invoices/")] == [
        ("10.00", "0.00"),
        ("0.00", "0.00"),
    ]


def test_arrears_are_reported_then_the_cro_gives_notice_and_suspends_until_payment(world, cro):
    world.register()
    invoice, suspension = world.bill(), {"grounds": "Unpaid.", "for_arrears": True}
    world.go("2027-05-04")
    assert world.tasks("dues_report") == []
    assert errors(cro.post(f"{FIRM}give-notice-of-arrears/", 409)) == {(None, "no_arrears")}
    world.go("2027-05-05")
    assert (len(world.tasks("dues_report")), world.standing()) == (1, "member")
    assert errors(cro.post(f"{FIRM}suspend/", 409, **suspension)) == {("for_arrears", "no_notice")}
    cro.post(f"{FIRM}give-notice-of-arrears/")
    world.go("2027-05-10")
    cro.post(f"{FIRM}suspend/", **suspension)

    world.go("2027-07-01")
    assert (world.last_action()["state"], world.tasks("cancellation")) == ("final", [])
    cro.post(f"{FIRM}cancel/", 409, grounds="Unpaid.")
    world.pay(invoice, "499.00")
    assert world.standing() == "suspended"
    world.pay(invoice, "1.00")
    assert (world.status()["may_trade"], world.tasks("dues_report")) == (True, [])


@pytest.mark.slow
def test_cancellation_is_allowed_only_after_six_months(world, cro):
    world.bill()
    world.go("2027-08-03")
    cro.post(f"{FIRM}cancel/", 409, grounds="Unpaid.")
    world.go("2027-08-04")
    assert (len(world.tasks("dues_cancellation")), world.standing()) == (1, "member")
    assert cro.post(f"{FIRM}cancel/", grounds="Unpaid.")["standing"] == "cancelled"


def test_a_payment_taken_back_and_a_void_invoice(world):
    invoice = world.bill()
    (entry,) = world.pay(invoice)["entries"]
    assert world.due("invoice_payment") == []
    assert (
        world.reviewer.post(f"invoices/{invoice['id']}/take-back/", entry=entry["id"], reason="Bounced.")["state"]
        == "issued"
    )
    assert world.due("invoice_payment") == ["2027-02-03"]
    voided = world.reviewer.post(f"invoices/{invoice['id']}/void/", reason="In error.")
    assert (voided["state"], voided["balance"], world.due("invoice_payment")) == ("void", "0.00", [])


@pytest.mark.slow
def test_nothing_is_charged_until_a_fee_has_had_48_hours_notice(world, applicant):
    assert errors(set_fee(world, "u4", "100", 409, effective_on="2027-01-06")) == {("effective_on", "short_notice")}
    set_fee(world, "u4", "100")
    set_fee(world, "application", "2500")
    world.go("2027-01-06", "11:59")
    world.apply()
    assert world.reviewer.list("invoices/") == []
    world.go("2027-01-06", "12:00")
    applicant.fill().submit()
    applicant.staff("request-information", message="More.")
    applicant.submit()
    assert [each["amount"] for each in applicant.user.list("invoices/")] == ["2500.00", "100.00"]


@pytest.mark.slow
def test_an_outside_principals_window_waits_for_the_fee(world):
    set_fee(world, "principal", "50")
    world.go("2027-01-11")
    world.register(categories=["AT", "PRINCIPAL"])
    assert (world.states()["AT"], world.due("principal_applicant_window")) == ("active", [])
    world.go("2027-02-01")
    world.pay(world.acme.list("invoices/")[0])
    assert world.due("principal_applicant_window") == ["2027-05-02"]


def void(world, invoice, status=200):
    return world.reviewer.post(f"invoices/{invoice['id']}/void/", status, reason="In error.")


def test_a_voided_fee_never_held_up_the_principals_window(world):
    set_fee(world, "principal", "50")
    world.go("2027-01-11")
    world.register(categories=["AT", "PRINCIPAL"])
    world.go("2027-02-01")
    void(world, world.acme.list("invoices/")[0])
    assert world.due("principal_applicant_window") == ["2027-04-11"]


@pytest.mark.slow
def test_a_late_charge_is_voided_with_its_invoice_unless_it_has_a_payment(world):
    invoice = world.bill()
    world.go("2027-04-10")
    world.reviewer.post(f"invoices/{invoice['id']}/bill-late-charge/")
    charge = world.pay(world.acme.list("invoices/")[0], "1.00")
    assert charge["reference"] in void(world, invoice, 409)["detail"]
    world.reviewer.post(f"invoices/{charge['id']}/take-back/", entry=charge["entries"][0]["id"], reason="Refunded.")
    void(world, invoice)
    assert [each["state"] for each in world.acme.list("invoices/")] == ["void", "void"]
    assert world.due("invoice_payment") == []


@pytest.mark.slow
def test_voiding_lifts_the_suspension_for_arrears_and_puts_the_cancellation_before_the_cro(world, cro):
    invoice = world.bill()
    world.go("2027-05-05")
    cro.post(f"{FIRM}give-notice-of-arrears/")
    world.go("2027-08-10")
    cro.post(f"{FIRM}suspend/", grounds="Unpaid.", for_arrears=True)
    cro.post(f"{FIRM}cancel/", grounds="Unpaid.")
    void(world, invoice)
    assert [each["state"] for each in cro.list("adverse-actions/")] == ["in_force", "lifted"]
    assert [len(world.tasks(kind)) for kind in ("dues_report", "void_after_cancellation")] == [0, 1]
