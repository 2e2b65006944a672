"""What birth histories can't show, in the words that every method of them uses."""

from underfive.vocabulary.messages import msg

REPORTING_ERRORS = msg("Births and deaths that were not reported, or were reported with the wrong date.")
MOTHERS_NOT_SEEN = msg("Children whose mothers have died, have left or are too old to be interviewed.")

FULL_REPORTING = msg("Women report all their births and deaths, with the right dates and ages.")
ABSENT_MOTHERS_ALIKE = msg("Children whose mothers have died or left had the same mortality as the others.")
NO_MIGRATION = msg("Children lived where their mother was interviewed.")
