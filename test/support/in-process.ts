// Calls the verifier in the test's own thread, for tables of cases that would be slow as one process each.
import { inMemory, readFiles } from '@evidence-ingest/bundle';
import { defaultAllowlist, toProblem } from '@evidence-ingest/evidence';
import { givenPins, SIGNER_PINS } from '@evidence-ingest/options';
import { compilePin, Findings, mergeRoots, toMaterial } from '@evidence-ingest/verify';

export const encode = (value) =>
  Buffer.isBuffer(value) || typeof value === 'string' ? Buffer.from(value) : Buffer.from(JSON.stringify(value));

export const trustIn = (root, keys = []) => ({
  material: mergeRoots([toMaterial({ file: 'trusted_root.json', value: root })]),
  keys: keys.map(({ publicKey }) => publicKey),
  insecureIgnoreLog: false,
});

/** The policy of `ingest` with no options but a trusted root, which also stands in for the public-good one. */
export const policyFor = ({ root, clock }, { keys, pins = {}, deployment, ...changes } = {}) => ({
  trust: trustIn(root, keys),
  pins: givenPins(SIGNER_PINS, pins).map(compilePin),
  allowlist: defaultAllowlist('acme/aicr'),
  catalog: {},
  unpinnedSigner: 'first-party',
  allowDelegated: false,
  requiredSignatures: 1,
  now: clock,
  deployment: { minTrustLevel: 'max', pins: [], publicGood: () => trustIn(root).material, ...deployment },
  ...changes,
});

/** A file whose value is `undefined` is left out. */
export const contentsOf = (files) =>
  readFiles(
    Object.entries(files).flatMap(([name, value]) => (value === undefined ? [] : inMemory(name, encode(value)))),
  );

/** The report's result for what `check` records or throws, and what it returned. */
export async function resultOf(check) {
  const findings = new Findings('input');
  let returned;
  try {
    returned = await check(findings);
  } catch (error) {
    findings.fail(toProblem(error));
  }
  return { ...findings.toResult(), returned };
}

/** The issue code that `step` is refused with, if it is. */
export const refusalOf = async (step) => (await resultOf(step)).issues[0];
