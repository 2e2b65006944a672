// One area's estimates over time, with their interval, the line for all areas, and the figures of every source.

import { el, folded, scrolling } from "../dom.js";
import { t } from "../language.js";
import { decimalYear, exact, number, roundStep, withLabel } from "../numbers.js";
import { dateOf, groupedBy, isProjected, keyOf, WHOLE } from "./estimates.js";
import { svg } from "./svg.js";

const [WIDTH, HEIGHT] = [340, 200];
const MARGIN = { left: 32, right: 14, top: 8, bottom: 22 };
const HEADROOM = 2; // a source's figure above this multiple of the estimates is drawn at the top edge
// Okabe and Ito's colours, darkened where they are pale. Each source has a shape too, for those who see few colours.
const COLOURS = ["#c4560c", "#00805e", "#a8508a", "#1c2733", "#a67c00", "#3d9bd1"];
const SHAPES = [
  "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0",
  "m-3-3h6v6h-6z",
  "m0-4l3.8 7h-7.6z",
  "m0-4l4 4l-4 4l-4-4z",
  "m0 4l3.8-7h-7.6z",
];

/** The sources' figures for an area, and then those for its region and the nation. A source looks alike in every area. */
export function sourcesOf(measure, place) {
  const { observations, parent_observations } = measure.result.details;
  const everywhere = [observations, parent_observations].filter(Array.isArray).flat();
  const order = [...new Set(everywhere.map((row) => row.source))];
  const ofRegion = (area) => measure.rowsIn("parent_observations", keyOf({ area }));
  const levels = [
    [null, [...measure.rowsIn("observations", place.key), ...(place.key === WHOLE ? ofRegion("all") : [])]],
    [place.parent, place.parent ? ofRegion(place.parent) : []],
    [t("All areas"), place.key === WHOLE ? [] : ofRegion("all")],
  ];
  return levels.flatMap(([level, rows]) =>
    [...groupedBy(rows, (row) => row.source)].map(([source, own]) => ({
      name: level ? `${source} (${level})` : source,
      rows: own.filter((row) => row.value != null),
      shape: SHAPES[order.indexOf(source) % SHAPES.length],
      colour: COLOURS[order.indexOf(source) % COLOURS.length],
      hollow: level !== null,
    })),
  );
}

/** `now` is the estimate that the map shows. Gives nothing for an area that has only one date. */
export function trendView(measure, place, sources, now) {
  const series = measure.seriesOf(place.key).filter((row) => dateOf(row) !== null);
  if (series.length < 2) return null;
  const whole = place.key === WHOLE ? [] : measure.seriesOf(WHOLE);
  const points = sources.flatMap(({ rows }) => rows).filter((row) => dateOf(row) !== null);
  const { x, y, top, axes } = frameFor([...series, ...whole], points);
  const line = (rows, column = "value") => rows.map((row) => `${x(dateOf(row))},${y(row[column])}`).join(" ");
  const bounded = series.filter((row) => row.lower != null && row.upper != null);
  const lastKnown = Math.max(
    series.findLastIndex((row) => !isProjected(row)),
    0,
  );
  const marks = sources.map((source) =>
    source.rows
      .filter((row) => dateOf(row) !== null)
      .map((row) => {
        const text = withLabel(`${source.name}, ${decimalYear(dateOf(row))}`, number(row.value));
        return markOf(source, x(dateOf(row)), y(Math.min(row.value, top)), svg("title", {}, text));
      }),
  );
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": t("{name} over time", { name: place.name }) },
    axes,
    svg("polygon", { class: "band", points: `${line(bounded, "upper")} ${line([...bounded].reverse(), "lower")}` }),
    svg("polyline", { class: "overall", points: line(whole) }),
    marks,
    svg("polyline", { class: "estimate", points: line(series.slice(0, lastKnown + 1)) }),
    svg("polyline", { class: "estimate projected", points: line(series.slice(lastKnown)) }),
    now?.value != null && svg("circle", { class: "now", cx: x(dateOf(now)), cy: y(now.value), r: 4.5 }),
  );
  const sample = (kind) => svg("polyline", { class: kind, points: "0,5 18,5" });
  const key = [
    [sample("estimate"), t("Estimate")],
    lastKnown < series.length - 1 && [sample("estimate projected"), t("Projection")],
    whole.length > 1 && [sample("overall"), t("All areas")],
    ...sources.map((source) => [markOf(source, 9, 5), source.name]),
  ].filter(Boolean);
  const items = key.map(([mark, name]) => el("li", {}, svg("svg", { viewBox: "0 0 18 10" }, mark), name));
  const clipped = points.some((row) => row.value > top);
  return el(
    "div",
    { class: "trend" },
    picture,
    el("ul", {}, items),
    clipped && el("p", { class: "help" }, t("Figures that are too high for the chart are drawn at its top edge.")),
  );
}

function markOf({ shape, colour, hollow }, x, y, ...children) {
  const paint = { fill: hollow ? "white" : colour, stroke: hollow && colour };
  return svg("path", { class: "source-mark", d: `M${x} ${y}${shape}`, ...paint }, children);
}

/** Scales that start from zero, and the grid that shows them. A year's label stands at its middle. */
function frameFor(estimates, points) {
  const highest = (rows) => rows.reduce((most, row) => Math.max(most, row.upper ?? row.value), 0);
  const needed = Math.max(highest(estimates), Math.min(highest(points), HEADROOM * highest(estimates)));
  const step = roundStep(needed, 5);
  const top = step * Math.ceil((needed || 1) / step);
  const dates = [...estimates, ...points].map(dateOf);
  const [first, last] = [Math.min(...dates) - 0.5, Math.max(...dates) + 0.5];
  const x = (date) => MARGIN.left + ((date - first) / (last - first)) * (WIDTH - MARGIN.left - MARGIN.right);
  const y = (value) => HEIGHT - MARGIN.bottom - (value / top) * (HEIGHT - MARGIN.top - MARGIN.bottom);
  const levels = multiples(step, 0, top).map((level) => [
    svg("line", { x1: MARGIN.left, x2: WIDTH - MARGIN.right, y1: y(level), y2: y(level) }),
    svg("text", { x: MARGIN.left - 5, y: y(level) + 4, "text-anchor": "end" }, exact(level)),
  ]);
  const years = multiples(Math.max(roundStep(last - first, 6), 1), first - 0.5, last - 0.5).map((year) =>
    svg("text", { x: x(year + 0.5), y: HEIGHT - 5, "text-anchor": "middle" }, decimalYear(year)),
  );
  return { x, y, top, axes: svg("g", { class: "axes" }, levels, years) };
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, at) => (first + at) * step);
}

/** The same figures as text, for those who cannot see the chart or want the exact values. */
export function sourcesTable(sources) {
  const counted = sources.some((source) => source.rows.some((row) => row.deaths != null));
  const rows = sources.flatMap(({ name, rows: own }) =>
    own.map((row) =>
      el(
        "tr",
        {},
        el("td", {}, name),
        el("td", { class: "number" }, decimalYear(dateOf(row))),
        el("td", { class: "number" }, number(row.value)),
        counted && el("td", { class: "number" }, number(row.deaths, 0)),
      ),
    ),
  );
  const headings = [t("Source"), t("Date"), t("Rate"), ...(counted ? [t("Deaths")] : [])].map((text, at) =>
    el("th", { scope: "col", class: at > 0 && "number" }, text),
  );
  const table = el("table", {}, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, rows));
  const title = t("The figures of each source");
  return rows.length > 0 && folded(title, scrolling(title, table));
}
