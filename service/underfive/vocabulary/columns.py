"""What the main columns of users' tables are called in messages and on the page."""

from underfive.vocabulary.messages import msg

COLUMN_LABELS = {
    "area": msg("Area"),
    "parent": msg("Region"),
    "year": msg("Year"),
    "births": msg("Births"),
    "deaths": msg("Deaths"),
    "value": msg("Rate per 1,000"),
    "se": msg("Standard error"),
    "age": msg("Age of the woman"),
    "age_group": msg("Age group of the mothers"),
    "women": msg("Women"),
    "children_ever_born": msg("Children ever born"),
    "children_dead": msg("Children dead"),
    "children_surviving": msg("Children surviving"),
    "birth_cmc": msg("Month of the birth"),
    "interview_cmc": msg("Month of the interview"),
    "alive": msg("Whether the child is alive"),
    "age_at_death_months": msg("Age at death in months"),
    "weight": msg("Sampling weight"),
    "cluster": msg("Cluster"),
    "longitude": msg("Longitude"),
    "latitude": msg("Latitude"),
    "neighbour": msg("Neighbouring area"),
}
