import { Problem } from '@evidence-ingest/evidence';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../../../../test/support/authority.ts';
import { buildEvidence, CRITERIA, ctrf, recipeYaml } from '../../../../test/support/evidence.ts';
import { contentsOf, encode, policyFor, resultOf } from '../../../../test/support/in-process.ts';
import { digest } from '../../../../test/support/scratch.ts';
import { verifyEvidence } from './verify.ts';

const authority = await createAuthority();
const attach = async (statement, signer = SIGNERS.uat, signing?) => {
  const bytes = encode(await authority.attest(statement, signer, signing));
  return { load: () => bytes };
};

/** `tamper` replaces files after they are signed, and `source` parts of what was pulled. */
async function verified({ files, statement }, { signer, tamper, source, claim = {}, policy } = {}) {
  const contents = await contentsOf({ ...files, ...tamper });
  const pulled = { evidenceRef: '', contents, attached: [await attach(statement, signer)], ...source };
  const result = await resultOf((findings) => verifyEvidence(pulled, claim, policyFor(authority, policy), findings));
  if (!result.succeeded) expect(result.returned).toBeUndefined();
  return result;
}
const issuesOf = async (...args) => (await verified(...args)).issues;
const signedAs = (edit) => buildEvidence({ edit: ({ predicate }) => edit(predicate) });

/** Evidence whose signer wrote the manifest that `edit` makes, and left out the files in `absent`. */
function withManifest(edit, absent = {}) {
  const { files, statement } = buildEvidence();
  const manifest = JSON.parse(files['manifest.json']);
  edit(manifest);
  statement.predicate.manifest.digest = digest(encode(manifest));
  return { files: { ...files, ...absent, 'manifest.json': manifest }, statement };
}
const without = (name) =>
  withManifest((manifest) => (manifest.files = manifest.files.filter(({ path }) => path !== name)), {
    [name]: undefined,
  });

test('the evidence that the cases start from is verified', async () => {
  expect(await verified(buildEvidence())).toMatchObject({ issues: [], returned: { signer: SIGNERS.uat } });
});

test.for([
  ['lists a file with another size', 'file_digest_mismatch', withManifest(({ files }) => files[0].size++)],
  ['has a manifest of another shape', 'predicate_invalid', withManifest((manifest) => (manifest.files = 1))],
  ['has no BOM', 'file_missing', without('bom.cdx.json')],
  ['has no recipe', 'file_missing', without('recipe.yaml')],
  ['leaves out a report', 'phase_summary_mismatch', without('ctrf/deployment.json')],
  ['names another BOM', 'file_digest_mismatch', signedAs(({ bom }) => (bom.digest = digest('another')))],
  ['names another recipe', 'recipe_mismatch', signedAs(({ recipe }) => (recipe.name = 'another'))],
  ['names a profile', 'recipe_mismatch', signedAs((predicate) => (predicate.profile = { selection: 'a=b' }))],
  [
    'names another report',
    'phase_summary_mismatch',
    signedAs(({ phases }) => (phases.deployment.ctrfDigest = digest('another'))),
  ],
  ['has an unknown phase', 'phase_summary_mismatch', buildEvidence({ reports: { soak: ctrf('soak', ['failed']) } })],
])('well-signed evidence that %s gives %s', async ([, code, evidence]) => {
  expect(await issuesOf(evidence)).toEqual([code]);
});

describe('a string that goes into meta.json', () => {
  const constrained = (text) => recipeYaml(CRITERIA).replace('>= 1.32.4', text);
  const certified = (field) => (text) => {
    const signer = { ...SIGNERS.uat, [field]: 'x'.repeat(Buffer.byteLength(text)) };
    return [buildEvidence(), { signer, claim: { signer } }];
  };

  test.for([
    ['aicrVersion', (text) => [signedAs((predicate) => (predicate.aicrVersion = text))]],
    ['aicrCommit', (text) => [signedAs((predicate) => (predicate.aicrCommit = text))]],
    ['k8sVersion', (text) => [signedAs(({ fingerprint }) => (fingerprint.k8sVersion.value = text))]],
    ['k8sConstraint', (text) => [buildEvidence({ files: { 'recipe.yaml': constrained(text) } })]],
    ['evidenceRef', (evidenceRef) => [buildEvidence(), { source: { evidenceRef } }]],
    ['issuer', certified('issuer')],
    ['identity', certified('identity')],
  ])('has at most 1,024 bytes: %s', async ([, caseWith]) => {
    expect(await issuesOf(...caseWith('é'.repeat(512)))).toEqual([]);
    expect(await issuesOf(...caseWith(`${'é'.repeat(512)}x`))).toEqual(['limit_exceeded']);
  });
});

describe('a cosigner', () => {
  const keys = [newKey(), newKey()];
  const evidence = buildEvidence();

  test.for([
    ['the same files counts', evidence, []],
    ['other files does not count', buildEvidence({ files: { 'extra.log': '' } }), ['signature_missing']],
  ])('of %s', async ([, cosigned, issues]) => {
    const attached = [await attach(evidence.statement, keys[0]), await attach(cosigned.statement, keys[1])];
    expect(await issuesOf(evidence, { source: { attached }, policy: { keys, requiredSignatures: 2 } })).toEqual(issues);
  });

  test('who misses a pin does not count', async () => {
    const attached = await Promise.all(keys.map((key) => attach(evidence.statement, key)));
    const policy = { keys, requiredSignatures: 2, pins: { 'expected-identity': keys[0].identity } };
    expect(await issuesOf(evidence, { source: { attached }, policy })).toEqual(['signature_missing']);
  });
});

test('a second signature by the same signer never replaces the first', async () => {
  const evidence = buildEvidence();
  const keys = [newKey(), newKey()];
  const attached = await Promise.all([keys[0], ...keys].map((key) => attach(evidence.statement, key)));
  const { returned } = await verified(evidence, { source: { attached }, policy: { keys, requiredSignatures: 2 } });
  expect(returned.signatures.map(({ candidate }) => attached.indexOf(candidate))).toEqual([0, 2]);
});

test('a signature that could not be fetched stops the search, and one that is refused does not', async () => {
  const evidence = buildEvidence();
  const after = async (code) => {
    const load = () => {
      throw new Problem(code, 'expected a signature');
    };
    return issuesOf(evidence, { source: { attached: [{ load }, await attach(evidence.statement)] } });
  };
  expect(await after('registry_unavailable')).toEqual(['registry_unavailable']);
  expect(await after('digest_mismatch')).toEqual([]);
});

describe('unsigned evidence', () => {
  const lenient = (more, claim?) =>
    verified(buildEvidence(), { source: { attached: [] }, claim, policy: { unpinnedSigner: 'anyone', ...more } });

  test.for([
    ['valid', 'nothing is asked', {}],
    ['invalid', 'two signatures are required', { requiredSignatures: 2 }],
    ['invalid', 'a signer is claimed', {}, { signer: SIGNERS.uat }],
    ['invalid', 'the signer must be first party', { unpinnedSigner: 'first-party' }],
  ])('is %s when %s', async ([verdict, , policy, claim]) => {
    expect(await lenient(policy, claim)).toMatchObject({ verdict, issues: ['signature_missing'], returned: undefined });
  });
});

describe('when the referrers cannot be listed', () => {
  const evidence = buildEvidence();

  test.for([
    ['registry_forbidden', 'with', []],
    ['registry_forbidden', 'without', ['registry_forbidden']],
    ['registry_unavailable', 'with', ['registry_unavailable']],
  ])('for %s, a bundle %s a signature inside gives %j', async ([code, inside, issues]) => {
    const tamper = inside === 'with' && { 'attestation.intoto.jsonl': (await attach(evidence.statement)).load() };
    const attached = new Problem(code, 'expected a listing');
    expect(await issuesOf(evidence, { tamper, source: { attached } })).toEqual(issues);
  });

  test('a broken archive is still the verdict', async () => {
    const source = {
      contents: new Problem('archive_unsafe', 'expected a .tar.gz'),
      attached: new Problem('registry_unavailable', 'expected a listing'),
    };
    expect(await issuesOf(evidence, { source })).toEqual(['archive_unsafe']);
  });
});

test('nothing is said of the signer of a layer that could not be fetched', async () => {
  const source = { contents: new Problem('registry_unavailable', 'expected a layer') };
  expect(await verified(buildEvidence(), { signer: SIGNERS.stranger, source })).toMatchObject({
    verdict: 'incomplete',
    issues: ['registry_unavailable'],
  });
});

test('a claimed log index must be the proven one', async () => {
  expect(await issuesOf(buildEvidence(), { claim: { logIndex: 10_000_000 } })).toEqual(['pointer_mismatch']);
});
