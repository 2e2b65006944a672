"""What the stand-in holds: a simulated country with 3 provinces, 12 districts and 24 facilities."""

import pickle
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from tests.dhis2.double import periods

DEFAULT, ME = "dfltCombo01", "TokenUser01"
COUNTRY = "SimCountry1"
BIRTHS, DEATHS, MONTHLY_REPORT = "LiveBirths1", "InfDeaths01", "MonthlyRep1"
ALL_DEATHS, POPULATION, YEARLY_REPORT = "AllDeaths01", "Population1", "YearlyRep01"
WOMEN, BORN, SURVIVING = "CensusWomen", "CensusBorn1", "CensusAlive"
GIRLS, BOYS = "ComboGirls1", "ComboBoys01"
YEARS = range(2021, 2026)
DISTRICTS = [f"District{number:03}" for number in range(1, 13)]
PROVINCES = [f"Province{number:03}" for number in range(1, 4)]
NAMES = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine", "Rowan", "Willow"]
PUBLIC_ADD = {
    "dataElements": "F_DATAELEMENT_PUBLIC_ADD",
    "dataSets": "F_DATASET_PUBLIC_ADD",
    "maps": "F_MAP_PUBLIC_ADD",
    "visualizations": "F_VISUALIZATION_PUBLIC_ADD",
    "dashboards": "F_DASHBOARD_PUBLIC_ADD",
}
SETTINGS = {
    "keyIgnoreAnalyticsApprovalYearThreshold": -1,
    "keyIncludeZeroValuesInAnalytics": False,
    "keyDataImportRequireCategoryOptionCombo": False,
    "keyDataImportRequireAttributeOptionCombo": False,
}

AGES = {"0": "AgeGroup000", "1-4": "AgeGroup001"}
AGES |= {f"{age}-{age + 4}": f"AgeGroup{age:03}" for age in range(5, 80, 5)} | {"80+": "AgeGroup080"}
MOTHERS = {f"{age}-{age + 4}": f"AgeGroup{age:03}" for age in range(15, 50, 5)}


class Refusal(Exception):
    """An error in DHIS2's envelope."""

    def __init__(self, status, message, code=None):
        self.status = status
        self.body = envelope(status, "ERROR", message) | ({"errorCode": code} if code else {})


def envelope(status, word, message=None):
    phrases = {200: "OK", 400: "Bad Request", 401: "Unauthorized", 403: "Forbidden", 404: "Not Found", 409: "Conflict"}
    return {"httpStatus": phrases[status], "httpStatusCode": status, "status": word} | (
        {"message": message} if message else {}
    )


@dataclass
class World:
    version: str
    calendar: str = "iso8601"
    today: str = "2026-02-10"
    built: str | None = "2026-02-10"
    max_limit: int = 100_000
    levels: tuple = ("Country", "Province", "District", "Facility")
    authorities: tuple = ("F_DATAVALUE_ADD", *PUBLIC_ADD.values())
    capture: tuple = (COUNTRY,)
    view: tuple = (COUNTRY,)
    settings: dict = field(default_factory=SETTINGS.copy)
    units: dict = field(default_factory=dict)
    elements: dict = field(default_factory=dict)
    indicators: dict = field(default_factory=dict)
    program_indicators: dict = field(default_factory=dict)
    programs: dict = field(default_factory=dict)
    maps: dict = field(default_factory=dict)
    visualizations: dict = field(default_factory=dict)
    dashboards: dict = field(default_factory=dict)
    data_sets: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    """(element, period, org unit, category option combo, attribute option combo) -> (value, comment)."""
    tables: list = field(default_factory=list)
    """The items of `values` at the last analytics run."""
    approved: set = field(default_factory=set)
    """(org unit, period)."""
    unapproved: set = field(default_factory=set)
    """(org unit, year) whose data are not yet approved at the user's level."""
    unreported: set = field(default_factory=set)
    """(org unit, period) whose form was not completed."""

    @property
    def release(self):
        return int(self.version.split(".")[1].split("-")[0])

    @property
    def stores(self):
        """The lists of metadata, by their path."""
        return {
            "organisationUnits": self.units,
            "dataElements": self.elements,
            "dataSets": self.data_sets,
            "indicators": self.indicators,
            "programIndicators": self.program_indicators,
            "programs": self.programs,
            "maps": self.maps,
            "visualizations": self.visualizations,
            "dashboards": self.dashboards,
        }

    def days(self, period):
        return periods.days(period, self.calendar)

    def within(self, unit, roots):
        return any(root in self.units.get(unit, {}).get("path", "") for root in roots)

    def use_calendar(self, calendar):
        """Keep the data, under the ids of about the same years in another calendar."""
        self.calendar, shift = calendar, {"ethiopian": -8, "nepali": 57}[calendar]
        self.values = {
            (key[0], f"{int(key[1][:4]) + shift}{key[1][4:]}", *key[2:]): value for key, value in self.values.items()
        }
        self.build_analytics()

    def lose_reports(self, within, year, months=range(1, 13), elements=(DEATHS,)):
        """The facilities send no form for these months, so the elements on it have no values."""
        lost = {(uid, f"{year}{month:02}") for uid in self.units if self.within(uid, [within]) for month in months}
        self.unreported |= lost
        self.values = {k: v for k, v in self.values.items() if k[0] not in elements or (k[2], k[1]) not in lost}
        self.build_analytics()

    def add_unit(self, uid, name, parent=None, **more):
        path = f"{self.units[parent]['path'] if parent else ''}/{uid}"
        unit = {"id": uid, "name": name, "path": path, "level": path.count("/")}
        self.units[uid] = unit | {"openingDate": "1970-01-01T00:00:00.000"} | more

    def add_element(self, uid, name, combos=None, data_set=None, **more):
        combos = [{"id": combo, "name": label} for label, combo in (combos or {"default": DEFAULT}).items()]
        element = {"id": uid, "name": name, "valueType": "INTEGER_ZERO_OR_POSITIVE", "aggregationType": "SUM"}
        element |= {
            "zeroIsSignificant": False,
            "aggregationLevels": [],
            "categoryCombo": {"categoryOptionCombos": combos},
        }
        self.elements[uid] = element | more
        if data_set:
            self.data_sets[data_set]["dataSetElements"].append(
                {"dataSet": {"id": data_set}, "dataElement": {"id": uid}}
            )

    def enter(self, element, period, unit, count, combo=DEFAULT, attribute=DEFAULT):
        """As in data entry, a zero is not stored."""
        if count:
            self.values[element, str(period), unit, combo, attribute] = (str(count), "")

    def erase(self, element, within, year):
        for key in [key for key in self.values if key[0] == element and key[1].startswith(str(year))]:
            if within in self.units[key[2]]["path"]:
                del self.values[key]

    def total(self, element, within, year, combo=None):
        """The sum of the stored values, for tests to compare with."""
        months = periods.months(str(year))
        return sum(
            float(value)
            for (uid, period, unit, its, _), (value, _) in self.values.items()
            if uid == element
            and combo in (None, its)
            and (period.startswith(str(year)) or period in months)
            and within in self.units[unit]["path"]
        )

    def build_analytics(self):
        self.tables, self.built = list(self.values.items()), self.today

    def share(self, data_set):
        self.data_sets[data_set]["sharing"] = {"public": "rwrw----"}

    def allows(self, data_set, right):
        """Whether the user may `read` or `write` a data set's values. Its owner has no such right by itself."""
        sharing = self.data_sets[data_set].get("sharing", {})
        given = [sharing.get("public", ""), sharing.get("users", {}).get(ME, {}).get("access", "")]
        return any(access[2:3] == "r" if right == "read" else access[3:4] == "w" for access in given)


def simulated_country(version):
    world = pickle.loads(_simulated_once())
    world.version = version
    return world


@cache
def _simulated_once():
    world, generator = World(""), np.random.default_rng(7)
    for uid, period_type in ((MONTHLY_REPORT, "Monthly"), (YEARLY_REPORT, "Yearly")):
        world.data_sets[uid] = {"id": uid, "name": f"{period_type} report", "periodType": period_type}
        world.data_sets[uid] |= {"dataSetElements": [], "organisationUnits": [], "sharing": {"public": "r-r-----"}}
    world.add_element(BIRTHS, "Live births", {"Girls": GIRLS, "Boys": BOYS}, MONTHLY_REPORT)
    world.add_element(DEATHS, "Infant deaths", None, MONTHLY_REPORT)
    world.add_element(ALL_DEATHS, "Registered deaths", AGES, YEARLY_REPORT)
    world.add_element(POPULATION, "Population", AGES, YEARLY_REPORT, aggregationType="AVERAGE_SUM_ORG_UNIT")
    for uid, name in ((WOMEN, "Women"), (BORN, "Children ever born"), (SURVIVING, "Children surviving")):
        world.add_element(uid, name, MOTHERS, YEARLY_REPORT)
    world.add_unit(COUNTRY, "Simulia")
    for uid, name in zip(PROVINCES, ("North", "Centre", "South"), strict=True):
        world.add_unit(uid, name, COUNTRY)
    for number, district in enumerate(DISTRICTS):
        x, y = 10 + number % 4, -(number // 4)
        square = {"type": "Polygon", "coordinates": [[[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]]}
        world.add_unit(district, NAMES[number], PROVINCES[number // 4], geometry=square)
        risk = generator.lognormal(0, 0.25)
        _facilities(world, generator, number, risk)
        _registers(world, generator, district, risk)
    world.build_analytics()
    return pickle.dumps(world)


def _facilities(world, generator, number, risk):
    for letter in "AB":
        facility = f"Clinic{letter}{number + 1:04}"
        world.add_unit(facility, f"{NAMES[number]} clinic {letter}", DISTRICTS[number])
        world.data_sets[MONTHLY_REPORT]["organisationUnits"].append({"id": facility})
        for period in (f"{year}{month:02}" for year in YEARS for month in range(1, 13)):
            girls, boys = generator.poisson(4 + 2 * number, 2)
            world.enter(BIRTHS, period, facility, girls, GIRLS)
            world.enter(BIRTHS, period, facility, boys, BOYS)
            world.enter(DEATHS, period, facility, generator.binomial(girls + boys, 0.04 * risk))


def _registers(world, generator, district, risk):
    world.data_sets[YEARLY_REPORT]["organisationUnits"].append({"id": district})
    for label, combo in AGES.items():
        age = int(combo[-3:])
        people = round(4000 * {"0": 1, "1-4": 4}.get(label, 5) * np.exp(-0.03 * age))
        rate = risk * (0.04 * np.exp(-2.5 * age) + 0.001 + 0.00008 * np.exp(0.09 * age))
        for year in (2024, 2025):
            world.enter(POPULATION, year, district, people, combo)
            world.enter(ALL_DEATHS, year, district, generator.poisson(people * rate), combo)
    parities, dead = (0.2, 1.2, 2.4, 3.5, 4.3, 4.9, 5.2), (0.05, 0.06, 0.07, 0.08, 0.095, 0.11, 0.125)
    for combo, parity, share in zip(MOTHERS.values(), parities, dead, strict=True):
        born = generator.poisson(2000 * parity)
        world.enter(WOMEN, 2024, district, 2000, combo)
        world.enter(BORN, 2024, district, born, combo)
        world.enter(SURVIVING, 2024, district, born - generator.binomial(born, share * risk), combo)
