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

export interface Recipe {
  readonly name: string;
  readonly coordinate: Coordinate;
  readonly profile?: { readonly segment: string; readonly selection: string };
  readonly k8sConstraint: string;
  /** The version of the tool that resolved the recipe. */
  readonly version?: string;
}

function segment(field: string, value: string | undefined): string {
  if (value !== undefined && SEGMENT.test(value)) return value;
  throw new Problem(
    'coordinate_invalid',
    `recipe.yaml: ${field}: expected a value matching ${SEGMENT.source}, got ${quote(value)}`,
  );
}

const join = (...parts: (string | undefined)[]): string => parts.filter((part) => part !== undefined).join('-');

export function parseRecipe(bytes: Uint8Array): Recipe {
  const { criteria, constraints, metadata } = conform(
    parseYaml(bytes, 'recipe.yaml', 'recipe_mismatch'),
    validators.recipe,
  );
  const ifSet = (name: keyof NonNullable<typeof criteria>): string | undefined => {
    const value = criteria?.[name];
    return value && value !== 'any' ? value : undefined;
  };
  const [service = '', accelerator, intent] = REQUIRED_CRITERIA.map((name) => segment(`criteria.${name}`, ifSet(name)));
  const optional = (name: 'os' | 'platform'): string | undefined =>
    ifSet(name) && segment(`criteria.${name}`, ifSet(name));
  const os = optional('os');
  const platform = optional('platform');
  const selected = metadata?.selectedProfile;
  const parts = selected && [segment('profile name', selected.name), segment('profile value', selected.value)];
  const profile = parts ? { segment: parts.join('-').toLowerCase(), selection: parts.join('=') } : undefined;

  const coordinate = {
    group: service,
    dashboard: join(accelerator, os ?? 'any'),
    tab: join(intent, platform, profile?.segment),
  };
  const tooLong = Object.values(coordinate).find((name) => name.length > MAX_DIRECTORY_NAME);
  if (tooLong !== undefined) {
    throw new Problem(
      'coordinate_invalid',
      `recipe.yaml: expected directory names of at most ${MAX_DIRECTORY_NAME} characters, got ${quote(tooLong)}`,
    );
  }
  return {
    name: join(accelerator, service, os, intent, platform, profile?.segment),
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
