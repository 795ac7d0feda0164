// Seeded damage to bytes, JSON, DER and tar, for fuzzing.
import { createHash } from 'node:crypto';

const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);
// prettier-ignore
const ODD_VALUES = [
  null, true, false, 0, -1, 1.5, 2 ** 53, 1e300, [], [null], [[]], {}, { length: 2 ** 31 }, { toString: 0 }, nested(120),
  '', ' ', '0', '-1', '1e3', '9'.repeat(30), 'AAAA', '====', '../..', '__proto__', 'constructor', '\0', '\n', '\ud800',
  '<&>\u2028', 'é'.repeat(600), 'x'.repeat(20_000), `sha256:${'0'.repeat(64)}`, '0000-01-01T00:00:00+23:59',
  '9999-12-31T23:59:59-23:59', '2026-02-30T00:00:00Z',
];
const ODD_KEYS = ['', '__proto__', 'constructor', 'toString', 'length', '0', '../x'];
// prettier-ignore
const ODD_YAML = [
  '', '~', '[]', '{}', '[a, b]', '{a: b}', '-1', '1e3', '0x10', '*a', '&a [*a]', '!!binary AA==', '!x y', '|', '"\\ud800"',
  '"\\0"', '..', 'a/b', 'any', '__proto__', 'x'.repeat(128), 'x'.repeat(2000), '9'.repeat(30),
];
const TAR_BLOCK = 512;
// Name, mode, size, time, type, link name, magic and prefix, each as offset and length.
// prettier-ignore
const TAR_FIELDS = [[0, 100], [100, 8], [124, 12], [136, 12], [156, 1], [157, 100], [257, 8], [345, 155]];
// prettier-ignore
const ODD_TAR = ['', '0', '1', '2', '5', '7', 'x', 'g', 'L', 'K', 'S', '.', '/', '../a', '-1', '77777777777', '\x80\x7f', '\xff'.repeat(12)];

/** Every `[holder, key]` below `value`. */
const placesIn = (value) =>
  value !== null && typeof value === 'object'
    ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])])
    : [];

/** The offset of each element's tag. */
function derOffsets(der, start = 0, end = der.length) {
  const offsets = [];
  for (let at = start; at < end;) {
    const lengthBytes = der[at + 1] < 0x80 ? 0 : der[at + 1] - 0x80;
    const body = at + 2 + lengthBytes;
    const next = body + (lengthBytes ? der.readUIntBE(at + 2, lengthBytes) : der[at + 1]);
    offsets.push(at, ...(der[at] & 0x20 ? derOffsets(der, body, next) : []));
    at = next;
  }
  return offsets;
}

/** The same seed makes the same choices. No mutator changes its argument. */
export function createMutator(seed) {
  let drawn = 0;
  const below = (bound) => createHash('sha256').update(`${seed} ${drawn++}`).digest().readUInt32BE() % bound;
  const pick = (list) => list[below(list.length)];

  function bytes(given) {
    const source = Buffer.from(given);
    const [at, span] = [below(source.length), 1 + below(16)];
    const [before, after] = [source.subarray(0, at), source.subarray(at + span)];
    const edits = [
      () => [before, Buffer.of(source[at] ^ (1 << below(8))), source.subarray(at + 1)],
      () => [before, Buffer.alloc(span, pick([0, 0x0a, 0x22, 0x7f, 0x80, 0xff])), after],
      () => [before, after],
      () => [source.subarray(0, at + span), source.subarray(at)],
      () => [before],
      () => [source, source.subarray(at)],
    ];
    return Buffer.concat(pick(edits)());
  }

  function json(given) {
    const root = JSON.parse(JSON.stringify(given));
    const places = placesIn(root);
    const [holder, key] = pick(places);
    const [otherHolder, otherKey] = pick(places);
    const set = (name, value) => Object.defineProperty(holder, name, { value, enumerable: true, writable: true });
    pick([
      () => Reflect.deleteProperty(holder, key),
      () => set(key, pick(ODD_VALUES)),
      () => set(key, pick(ODD_VALUES)),
      () => set(key, [holder[key], holder[key]]),
      () => set(key, structuredClone(otherHolder[otherKey])),
      () => set(Array.isArray(holder) ? holder.length : pick(ODD_KEYS), holder[key]),
    ])();
    return root;
  }

  function yaml(text) {
    const lines = text.trimEnd().split('\n');
    const at = below(lines.length);
    const odd = () => [lines[at].replace(/(: .*|:)$/, () => `: ${pick(ODD_YAML)}`)];
    lines.splice(at, 1, ...pick([odd, odd, () => [], () => [lines[at], lines[at]], () => [lines[at].trim()]])());
    return `${lines.join('\n')}\n`;
  }

  /** Changes one element's tag, length or first bytes. */
  function der(given) {
    const changed = Buffer.from(given);
    changed[pick(derOffsets(given)) + below(4)] = pick([0, 1, 2, 4, 5, 6, 0x30, 0x31, 0x7f, 0x80, 0x84, 0xa0, 0xff]);
    return changed;
  }

  /** Changes a field of one header and mends its checksum, so that the parser reads on. */
  function tarHeader(given) {
    const changed = Buffer.from(given);
    const start = pick([...changed.toString('latin1').matchAll(/ustar/g)]).index - 257;
    const header = changed.subarray(start, start + TAR_BLOCK);
    const [offset, length] = pick(TAR_FIELDS);
    header.fill(0, offset, offset + length).write(pick(ODD_TAR), offset, length, 'latin1');
    const sum = header.fill(' ', 148, 156).reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
    return changed;
  }

  return { pick, bytes, json, yaml, der, tarHeader };
}
