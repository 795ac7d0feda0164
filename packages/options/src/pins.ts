// A pin is an option that demands one value in the signer's certificate. Each pin is declared once, in this file.
// The option, the check and the policy in the report are all derived from that declaration.
import type { CertifiedSigner, IssueCode } from '@evidence-ingest/evidence';
import { neverEmpty, pattern, text, type Option } from './option.ts';

export interface PinRule {
  /**
   * Whether this pin alone says who may sign. If so, giving the pin lifts the default rule of `ingest` and `check`,
   * that the allowlist must have the signer as first party.
   * It must be `false` for a value that a stranger's certificate can also have, such as a branch name.
   */
  readonly identifiesSigner: boolean;
  /** Whether the given value must equal the signer's value, or is an RE2 pattern that must match all of it. */
  readonly comparison: 'exact' | 'pattern';
  /** What a message calls the value. */
  readonly label: string;
  /** A signer that has no such value fails the pin. */
  readonly actualValue: (signer: CertifiedSigner) => string | undefined;
  /** The issue code for a signer that fails the pin. */
  readonly code: IssueCode;
}

function pin(description: string, rule: PinRule): Option<string | undefined> & PinRule {
  const option = rule.comparison === 'pattern' ? pattern(description) : text(description);
  return { ...neverEmpty(option), ...rule };
}

const EXACT_IDENTITY: PinRule = {
  identifiesSigner: true,
  comparison: 'exact',
  label: 'identity',
  actualValue: (signer) => signer.identity,
  code: 'certificate_san_untrusted',
};

/** The pins that the signer of any kind of bundle must meet. */
export const SIGNER_PINS = {
  'expected-issuer': pin("Pins the OIDC issuer, on top of a pointer's claim.", {
    // Pinning a private issuer limits the signers to its account holders. Pinning a public issuer limits nobody, as
    // docs/verification.md warns.
    identifiesSigner: true,
    comparison: 'exact',
    label: 'issuer',
    actualValue: (signer) => signer.issuer,
    code: 'issuer_mismatch',
  }),
  'expected-identity': pin('Pins the identity, exactly.', EXACT_IDENTITY),
  'expected-identity-regexp': pin('Pins the identity with an RE2 pattern, which must match all of it.', {
    identifiesSigner: true,
    comparison: 'pattern',
    label: 'identity',
    actualValue: (signer) => signer.identity,
    code: 'certificate_san_untrusted',
  }),
  'expected-source-repository': pin(
    'Pins the repository that ran the signing workflow, such as `https://github.com/acme/lab`.',
    {
      identifiesSigner: true,
      comparison: 'exact',
      label: 'source repository',
      actualValue: (signer) => signer.source?.repository,
      code: 'source_mismatch',
    },
  ),
  'expected-source-ref': pin('Pins the ref that the signing workflow ran for, such as `refs/heads/main`.', {
    // Any repository can have a branch of the same name.
    identifiesSigner: false,
    comparison: 'exact',
    label: 'source ref',
    actualValue: (signer) => signer.source?.ref,
    code: 'source_mismatch',
  }),
};

/** The pins that only the signer of a deployment bundle must meet. */
export const DEPLOYMENT_PINS = {
  'require-creator': pin("The identity that must have signed a deployment bundle's attestation.", EXACT_IDENTITY),
};

/** A pin that was given, with the value that it demands. */
export interface GivenPin {
  readonly name: string;
  readonly rule: PinRule;
  readonly expected: string;
}

/** The pins of `table` that have a value in `values`, in the order of the table. */
export function givenPins(
  table: Readonly<Record<string, PinRule>>,
  values: Readonly<Record<string, unknown>>,
): GivenPin[] {
  return Object.entries(table).flatMap(([name, rule]) => {
    const expected = values[name];
    return typeof expected === 'string' ? [{ name, rule, expected }] : [];
  });
}
