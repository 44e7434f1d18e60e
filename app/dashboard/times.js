// Times and durations. `times` says what they are: their `unit`, and whether they are `since_1970`.

import { number } from "./dom.js";

const PER_SECOND = { d: 1 / 86400, h: 1 / 3600, min: 1 / 60, s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
const SECONDS = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86400, w: 604800 };
const ROUND = "1ms 10ms 100ms 1s 5s 20s 1m 5m 15m 30m 1h 3h 6h 12h 1d 2d 7d 14d 30d 90d 365d".split(" ");
const DAY = SECONDS.d;

const seconds = (text) => parseInt(text) * SECONDS[text.replace(/^\d+/, "")];
const decimal = (least) => [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);

/** The first round duration that is at least this long, as the API takes it. */
export function roundUp(length, { unit }) {
  if (!unit) return String(Number(decimal(length).toPrecision(1)));
  const least = length / PER_SECOND[unit];
  return ROUND.find((text) => seconds(text) >= least) ?? `${Math.ceil(least / seconds("365d")) * 365}d`;
}

/** What a session's times are, from its settings and its clock. */
export function timesOf({ time_unit }, t) {
  const unit = ["s", "ms", "us", "ns"].find((name) => t / PER_SECOND[name] > 3e8 && t / PER_SECOND[name] < 4.2e9);
  return { unit: time_unit ?? unit, since_1970: Boolean(unit) && unit === (time_unit ?? unit) };
}

const asDate = (t, { unit }) => new Date((1000 * t) / PER_SECOND[unit]);

/** In UTC, as the server has them. */
export function moment(t, times) {
  if (!times.since_1970) return number(t, 15);
  return `${asDate(t, times).toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "")} UTC`;
}

/** At most about `wanted` round times from low to high, each with its label. */
export function timeTicks(low, high, wanted, times) {
  if (!(high > low)) return [[low, moment(low, times)]];
  const per = times.since_1970 ? PER_SECOND[times.unit] : 1, least = (high - low) / wanted;
  const step = times.since_1970 ? Math.max(seconds(roundUp(least, times)), 1) : decimal(least);
  const ticks = [];
  if (times.since_1970 && step >= 30 * DAY) {
    const months = step >= 365 * DAY ? 12 * (step / 365 / DAY) : step / 30 / DAY;
    for (let month = 0, t; (t = (Date.UTC(asDate(low, times).getUTCFullYear(), month) / 1000) * per) <= high; month += months) {
      if (t >= low) ticks.push(t);
    }
  } else {
    for (let k = Math.ceil(low / per / step); k * step * per <= high && ticks.length < 50; k++) ticks.push(k * step * per);
  }
  if (!times.since_1970) return ticks.map((t) => [t, number(t, 15)]);
  const day = { month: "short", day: "numeric" }, hour = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const label = (t, i) => {
    const date = asDate(t, times);
    const parts =
      step >= 365 * DAY ? { year: "numeric" }
      : step >= 30 * DAY ? { month: "short", year: "numeric" }
      : step >= DAY ? { ...day, ...(i ? {} : { year: "numeric" }) }
      : date % (1000 * DAY) === 0 ? day
      : { ...(i ? {} : day), ...hour, ...(step < 60 ? { second: "2-digit" } : {}) };
    return date.toLocaleString("en", { ...parts, timeZone: "UTC" });
  };
  return ticks.map((t, i) => [t, label(t, i)]);
}
