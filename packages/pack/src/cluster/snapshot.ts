import { isDeepStrictEqual } from 'node:util';
import {
  attempt,
  FILES,
  isRecord,
  listAt,
  LIMITS,
  readYaml,
  Problem,
  stringAt,
  valueAt,
  yamlText,
} from '@evidence-ingest/evidence';

/** What aicr's own minimal snapshot keeps, by measurement type and subtype. */
const KEPT = new Map([
  ['K8s.server', ['version', 'platform', 'goVersion']],
  [
    'K8s.node',
    [
      ...['provider', 'kubelet-version', 'kernel-version', 'operating-system', 'os-image'],
      ...['container-runtime-name', 'container-runtime-version'],
    ],
  ],
  ['GPU.hardware', ['gpu-present', 'gpu-count', 'driver-loaded', 'detection-source', 'model']],
  ['OS.release', ['ID', 'ID_LIKE', 'NAME', 'PRETTY_NAME', 'VERSION', 'VERSION_ID', 'VERSION_CODENAME']],
  ['NodeTopology.summary', ['node-count', 'taint-count', 'label-count']],
]);

export interface Snapshot {
  /** As it will be shipped. */
  readonly bytes: Buffer;
  /** As it was given. Absent if it is not YAML. */
  readonly value: unknown;
  readonly fromAicr: boolean;
  readonly minimized: boolean;
  readonly redactions: readonly string[];
}

/** The readings of one subtype, such as `K8s` `server`. */
export function readingsOf(snapshot: unknown, type: string, subtype: string): unknown {
  const subtypes = listAt(snapshot, 'measurements')
    .filter((measurement) => valueAt(measurement, 'type') === type)
    .flatMap((measurement) => listAt(measurement, 'subtypes'));
  return valueAt(
    subtypes.find((one) => valueAt(one, 'subtype') === subtype),
    'data',
  );
}

/** Scalars are read as text. This gives counts and flags back the types that aicr wrote. */
function typed(key: string, text: string): unknown {
  if (key.endsWith('-count') && /^\d{1,15}$/.test(text)) return Number(text);
  return ['gpu-present', 'driver-loaded'].includes(key) && /^(true|false)$/.test(text) ? text === 'true' : text;
}

function scalars(holder: unknown, keys: readonly string[], read: typeof typed): Record<string, unknown> {
  const kept = Object.entries(isRecord(holder) ? holder : {}).flatMap(([key, value]): [string, unknown][] =>
    keys.includes(key) && typeof value === 'string' ? [[key, read(key, value)]] : [],
  );
  return Object.fromEntries(kept);
}

const isEmpty = (record: object): boolean => Object.keys(record).length === 0;
const asText: typeof typed = (_key, text) => text;

function minimalHeader(snapshot: unknown): object {
  const metadata = scalars(valueAt(snapshot, 'metadata'), ['timestamp', 'version'], asText);
  return { ...scalars(snapshot, ['kind', 'apiVersion'], asText), ...(!isEmpty(metadata) && { metadata }) };
}

function minimalMeasurements(snapshot: unknown, read: typeof typed): unknown[] {
  return listAt(snapshot, 'measurements').flatMap((measurement) => {
    const type = stringAt(measurement, 'type') ?? '';
    const subtypes = listAt(measurement, 'subtypes').flatMap((one) => {
      const subtype = stringAt(one, 'subtype') ?? '';
      const data = scalars(valueAt(one, 'data'), KEPT.get(`${type}.${subtype}`) ?? [], read);
      return isEmpty(data) ? [] : [{ subtype, data }];
    });
    return subtypes.length > 0 ? [{ type, subtypes }] : [];
  });
}

/** A snapshot grows with its cluster. It is the contributor's own, and no verifier parses it. */
const ANY_SIZE = { ...LIMITS.yamlValues, max: Infinity };

function parseSnapshot(bytes: Buffer, full: boolean): unknown {
  const document = attempt(() => readYaml(bytes, FILES.snapshot, 'input_invalid', ANY_SIZE).document);
  if (!(document instanceof Problem)) return document.value;
  // One that was meant to be minimized must not ship whole because of a typing mistake.
  if (full || !/\bkind"?: *["']?Snapshot\b/.test(bytes.toString('latin1').replaceAll('\0', ''))) return undefined;
  const remedy = 'Correct the snapshot so that it can be minimized. Or set --full to ship it as it is.';
  throw new Problem(document.code, document.message, { remedy });
}

export function prepareSnapshot(bytes: Buffer, full: boolean): Snapshot {
  const value = parseSnapshot(bytes, full);
  const fromAicr = isRecord(value) && value['kind'] === 'Snapshot' && 'measurements' in value;
  if (!fromAicr || full) return { bytes, value, fromAicr, minimized: false, redactions: [] };
  const { measurements, ...header } = value;
  const redactions = [
    ...(isDeepStrictEqual(minimalHeader(value), header) ? [] : ['snapshot.header.allowlist']),
    ...(isDeepStrictEqual(minimalMeasurements(value, asText), measurements ?? [])
      ? []
      : ['snapshot.measurements.allowlist']),
  ];
  const minimal = yamlText({ ...minimalHeader(value), measurements: minimalMeasurements(value, typed) });
  return { bytes: Buffer.from(minimal), value, fromAicr, minimized: true, redactions };
}
