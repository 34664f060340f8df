"""The built-in rulebooks, for the tests that run under each."""

BOOKS = ["edga-2010", "options", "us-2026"]
