// Checks a signer against the pins of packages/options/src/pins.ts. The identity policy of @sigstore/verify is not used,
// because its pattern is unanchored, and an empty pattern skips the check.
import { compilePattern, mismatch, Problem, quote, type CertifiedSigner } from '@evidence-ingest/evidence';
import type { GivenPin } from '@evidence-ingest/options';

export interface Pin {
  readonly identifiesSigner: boolean;
  /** Returns nothing if the signer meets the pin. */
  readonly check: (signer: CertifiedSigner) => Problem | undefined;
}

export function compilePin({ rule, expected }: GivenPin): Pin {
  const { identifiesSigner, comparison, label, actualValue, code } = rule;
  const pattern = comparison === 'pattern' ? compilePattern(expected) : undefined;

  function check(signer: CertifiedSigner): Problem | undefined {
    const actual = actualValue(signer);
    if (!pattern) return actual === expected ? undefined : mismatch(code, label, expected, actual);
    if (actual !== undefined && pattern.matches(actual)) return undefined;
    return new Problem(code, `${label}: expected all of it to match ${quote(expected)}, got ${quote(actual)}`);
  }
  return { identifiesSigner, check };
}

export function pinProblems(signer: CertifiedSigner, pins: readonly Pin[]): Problem[] {
  return pins.flatMap((pin) => pin.check(signer) ?? []);
}
