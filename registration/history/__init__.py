"""A person's history, worked out from the facts on record. Plain Python: no Django here.

`replay` walks the days in order and on into the future, as it will be if nobody acts. Because the
result depends on the facts alone, it is the same whenever they were recorded and whenever it is run.
"""
