import { mismatch } from '@evidence-ingest/evidence';
import compare from 'semver/functions/cmp.js';
import coerce from 'semver/functions/coerce.js';

export interface VersionConstraint {
  readonly source: string;
  allows(version: string): boolean;
}

const OPERATORS = ['>=', '<=', '==', '!=', '>', '<', '='] as const;

function parseVersion(text: string): string | undefined {
  return /^v?\d+(\.\d+){0,2}([-+][\w.+-]+)?$/.test(text)
    ? coerce(text, { includePrerelease: true })?.version
    : undefined;
}

/** Comparisons such as `>= 1.2, < 2`, all of which must hold. A bare version means at least. */
export function parseVersionConstraint(source: string): VersionConstraint {
  const comparisons = source.split(/\s*,\s*|(?<=\w)\s+/).map((part) => {
    const operator = OPERATORS.find((known) => part.startsWith(known));
    const bound = parseVersion(part.slice(operator?.length).trim());
    if (bound === undefined)
      throw mismatch('input_invalid', '--cli-version-constraint', 'comparisons such as >= 1.2, < 2', source);
    return { operator: operator ?? '>=', bound };
  });
  return {
    source,
    allows(text) {
      const version = parseVersion(text);
      return version !== undefined && comparisons.every(({ operator, bound }) => compare(version, operator, bound));
    },
  };
}
