"""Database triggers that keep a table append-only, whatever the application does."""

import pgtrigger


def append_only(unless: str | None = None) -> list[pgtrigger.Trigger]:
    """`unless` is an SQL condition on OLD and NEW under which an update is let through."""
    return [
        pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
        pgtrigger.Protect(
            name="no_update",
            operation=pgtrigger.Update,
            condition=pgtrigger.Condition(f"(({unless}) IS NOT TRUE)") if unless else None,
        ),
        pgtrigger.Trigger(
            name="no_truncate",
            level=pgtrigger.Statement,
            when=pgtrigger.Before,
            operation=pgtrigger.Truncate,
            func="RAISE EXCEPTION 'Cannot truncate %: it is append-only', TG_TABLE_NAME;",
        ),
    ]


def only_these_change(*columns: str) -> str:
    names = ",".join(columns)
    return f"to_jsonb(OLD) - '{{{names}}}'::text[] = to_jsonb(NEW) - '{{{names}}}'::text[]"
