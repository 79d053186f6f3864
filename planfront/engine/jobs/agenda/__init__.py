"""One person's days: which tasks to do, where and when, against the time that stays free."""
