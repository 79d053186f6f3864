"""The one reading of clock times, dates, weekdays, hours and frequencies, for every job."""
