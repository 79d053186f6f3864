"""The settings' types, once they are read. The job's declaration says what they mean."""

from planfront.engine.rounds import settings


class Settings(settings.Settings):
    second_goal: str
