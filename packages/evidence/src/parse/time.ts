const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt](\d\d:\d\d:\d\d)(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/;

/** Parses RFC 3339. `Date` alone would take 30 February, 24:00 and much that is no timestamp at all. */
export function parseTimestamp(text: string): Date | undefined {
  const [, day, clock] = RFC_3339.exec(text) ?? [];
  if (day === undefined || clock === undefined) return undefined;
  const wallClock = new Date(`${day}T${clock}Z`);
  if (Number.isNaN(wallClock.getTime()) || !wallClock.toISOString().startsWith(`${day}T${clock}`)) return undefined;
  const time = new Date(text.toUpperCase());
  return time.getUTCFullYear() >= 0 && time.getUTCFullYear() <= 9999 ? time : undefined;
}

/** UTC, whole seconds, `Z`. */
export function formatTimestamp(time: Date): string {
  return time.toISOString().replace(/\.\d+Z$/, 'Z');
}

const UNITS = new Map([
  ['w', 604_800_000],
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
]);

/** Milliseconds of a duration such as `30d` or `1h30m`. */
export function parseDuration(text: string): number | undefined {
  if (!/^(\d{1,9}(\.\d{1,9})?[wdhms]){1,5}$/.test(text)) return undefined;
  const parts = [...text.matchAll(/([\d.]+)(\w)/g)];
  return Math.round(parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNITS.get(unit) ?? 0), 0));
}

export function formatDuration(milliseconds: number): string {
  let rest = Math.max(milliseconds, 0);
  let text = '';
  for (const [unit, size] of UNITS) {
    if (unit === 'w' || rest < size) continue;
    text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text || '0s';
}

const minuteOf = (time: Date | undefined): number => Math.floor((time?.getTime() ?? NaN) / 60_000);

/** False if a time is not known. */
export const isSameMinute = (a: Date | undefined, b: Date | undefined): boolean => minuteOf(a) === minuteOf(b);
