"""The rules of a waive-in application. The `waive_in` app holds the exchange's settings and the lists."""
