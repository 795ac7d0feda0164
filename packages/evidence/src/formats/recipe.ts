import { hexOf, sha256Hex } from '../parse/digest.ts';
import { Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { conform } from '../parse/schema.ts';
import type { Coordinate } from './shapes.ts';
import { validators } from './validators.ts';
import { parseYaml } from '../parse/yaml.ts';

/** A criterion, profile part or run id: safe as part of a path on every system. */
export const SEGMENT = /^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$/;
const MAX_DIRECTORY_NAME = 255;

/** A recipe without one of these has no place on the dashboard. */
export const REQUIRED_CRITERIA = ['service', 'accelerator', 'intent'] as const;

export const DIGEST_IN_RUN_ID = '{digest}';

export function expandRunId(runId: string, bundleDigest: string): string {
  return runId.replaceAll(DIGEST_IN_RUN_ID, hexOf(bundleDigest).slice(0, 12));
}

export interface Criteria {
  readonly service: string;
  readonly accelerator: string;
  readonly os?: string;
  readonly intent: string;
  readonly platform?: string;
}

export const isSet = (criterion: unknown): boolean => Boolean(criterion) && criterion !== 'any';

export interface Recipe {
  readonly name: string;
  readonly criteria: Criteria;
  readonly coordinate: Coordinate;
  readonly profile?: { readonly segment: string; readonly selection: string };
  readonly k8sConstraint: string;
  /** The version of the tool that resolved the recipe. */
  readonly version?: string;
}

/** Makes the problem for a field, from what is wrong with its value. */
type Refuse = (field: string, fault: string) => Problem;

const inRecipe: Refuse = (field, fault) => new Problem('coordinate_invalid', `recipe.yaml: ${field}: ${fault}`);

function segment(field: string, value: unknown, refuse = inRecipe): string {
  if (typeof value === 'string' && SEGMENT.test(value)) return value;
  throw refuse(field, `expected a value matching ${SEGMENT.source}, got ${quote(value)}`);
}

/** Throws what `refuse` makes for a criterion that is no segment, or is required and not set. */
export function readCriteria(valueOf: (name: keyof Criteria) => unknown, refuse: Refuse): Criteria {
  const required = (name: keyof Criteria): string =>
    segment(name, isSet(valueOf(name)) ? valueOf(name) : undefined, refuse);
  const optional = (name: keyof Criteria): string | undefined => (isSet(valueOf(name)) ? required(name) : undefined);
  return {
    service: required('service'),
    accelerator: required('accelerator'),
    intent: required('intent'),
    os: optional('os'),
    platform: optional('platform'),
  };
}

const join = (...parts: (string | undefined)[]): string => parts.filter((part) => part !== undefined).join('-');

/** The name of a recipe that has no profile. */
export const recipeName = ({ accelerator, service, os, intent, platform }: Criteria): string =>
  join(accelerator, service, os, intent, platform);

/** The part of a coordinate that does not depend on the intent, the platform or the profile. */
export function dashboardOf({ service, accelerator, os = 'any' }: Criteria): Omit<Coordinate, 'tab'> {
  return { group: service, dashboard: join(accelerator, os) };
}

/** Every recipe name that a coordinate can have. There may be several, because a criterion can contain a hyphen. */
export function namesAt({ group, dashboard, tab }: Coordinate): string[] {
  return [...dashboard.matchAll(/-/g)].map(({ index }) => {
    const accelerator = dashboard.slice(0, index);
    const os = dashboard.slice(index + 1);
    return join(accelerator, group, isSet(os) ? os : undefined, tab);
  });
}

export function parseRecipe(bytes: Uint8Array): Recipe {
  const {
    criteria: given,
    constraints,
    metadata,
  } = conform(parseYaml(bytes, 'recipe.yaml', 'recipe_mismatch'), validators.recipe);
  const criteria = readCriteria(
    (name) => given?.[name],
    (name, fault) => inRecipe(`criteria.${name}`, fault),
  );
  const selected = metadata?.selectedProfile;
  const parts = selected && [segment('profile name', selected.name), segment('profile value', selected.value)];
  const profile = parts ? { segment: parts.join('-').toLowerCase(), selection: parts.join('=') } : undefined;

  const coordinate = { ...dashboardOf(criteria), tab: join(criteria.intent, criteria.platform, profile?.segment) };
  const tooLong = Object.values(coordinate).find((name) => name.length > MAX_DIRECTORY_NAME);
  if (tooLong !== undefined) {
    throw new Problem(
      'coordinate_invalid',
      `recipe.yaml: expected directory names of at most ${MAX_DIRECTORY_NAME} characters, got ${quote(tooLong)}`,
    );
  }
  return {
    name: join(recipeName(criteria), profile?.segment),
    criteria,
    coordinate,
    profile,
    k8sConstraint: constraints?.find(({ name }) => name === 'K8s.server.version')?.value ?? '',
    version: metadata?.version ?? undefined,
  };
}

/** The v3 digest: of the bytes as they are, less `metadata.version`. Re-serializing could change any other line. */
export function versionlessDigest(bytes: Buffer): string {
  // latin1 maps bytes to characters one to one.
  const lines = bytes.toString('latin1').split(/(?<=\n)/);
  const header = lines.indexOf('metadata:\n');
  if (header < 0) return sha256Hex(bytes);
  const next = lines.findIndex((line, index) => index > header && !/^[ \n]/.test(line));
  const block = lines.slice(header + 1, next < 0 ? undefined : next);
  const version = block.findIndex((line) => /^ {4}version:( |\n|$)/.test(line));
  if (version < 0) return sha256Hex(bytes);
  if (block.length === 1) lines.splice(header, 2);
  else lines.splice(header + 1 + version, 1);
  return sha256Hex(Buffer.from(lines.join(''), 'latin1'));
}
