"""What membership and appeals leave open on purpose. `test_access.py` fails on anything else."""

PUBLIC_PAGES = {"directory", "clearing-guarantee", "revoke-guarantee"}
# The exchange's own settings and texts, and the SEC's public list.
UNSCOPED_MODELS = {
    *("letters.Wording", "agreements.Agreement", "dues.Fee", "sec_list.Edition", "sec_list.BrokerDealer"),
    "waive_in.Window",
}
