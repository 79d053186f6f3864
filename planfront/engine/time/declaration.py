"""The settings of the calendar that several jobs share."""

from planfront.engine.model.fields import Field

WHOLE_COUNTRY = "country"
"""As the holidays: those days that most regions of the places' country keep."""

TIME_ZONE = Field(
    "time_zone", "text", "Time zone", "Such as Europe/Helsinki. Blank is that of the places."
)
HOLIDAYS = Field(
    "holidays",
    "text",
    "Holidays of",
    "For opening hours: a region such as DE-NW or GB-ENG, or a country. The word country takes "
    "the days that most regions round the places keep.",
)
