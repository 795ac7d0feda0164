// Each case starts from something valid, spoils one thing, and must raise that one code and no other.
import fs from 'node:fs';
import path from 'node:path';
import { CODES } from '@evidence-ingest/evidence';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS, sourceOf } from '../support/authority.ts';
import { changedLine, IMPOSTOR, overlay } from '../support/catalog.ts';
import { about, ALLOWLIST, ALLOWLIST_PATH, ctrf } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { packed } from '../support/packing.ts';
import { isReport } from '../support/report-schema.ts';
import { action, cli, failedWith, ingest, reported, verify } from '../support/run.ts';
import { digest, scratch, scratchFile, sha256 } from '../support/scratch.ts';
import { deploymentFiles } from '../support/sealed.ts';
import { freePort, reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { outputDir, runFiles } from '../support/trees.ts';
import { distWhoseWorkersRun } from '../support/workers.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const good = await publish();
const key = newKey();

const judge = async (options?, moreFlags?, claim?) =>
  verify((await publish(options)).pointerFile(claim), { ...flags, ...moreFlags });
const spoiled = (spoil, signing?) => judge({ spoil, signing });
const material = (bundle) => bundle.verificationMaterial;
const logEntry = (bundle) => material(bundle).tlogEntries[0];
const signedAs = (edit) => judge({ edit: (statement) => edit(statement.predicate, statement) });
const without = (name) => (files) => Object.fromEntries(Object.entries(files).filter(([other]) => other !== name));
const hours = (count) => new Date(authority.clock.getTime() + count * 3_600_000);
const rootWith = (edit) => {
  const root = structuredClone(authority.root);
  edit(root);
  return { 'trust-root': scratchFile('root.json', JSON.stringify(root)) };
};
const answering = async (status) => {
  const { host } = await serve((_request, response) => reply(response, status));
  return verify(`${host}/acme/evidence@${good.manifest.digest}`, { 'plain-http': true });
};
const audited = async (spoil) => {
  const { out, result } = await ingest([good.pointerFile()], { ...flags, 'keep-bundles': true });
  spoil(out, path.join(out, result.runPath));
  return reported(['audit', out], flags);
};
const commandFails = async (run) => ({ issues: [failedWith(await run)] });

const CASES = {
  input_invalid: () => judge({}, { 'max-age': 'soon' }),
  allowlist_invalid: () =>
    ingest([], flags, { cwd: checkout([good], { [ALLOWLIST_PATH]: `${ALLOWLIST}friends: []\n` }) }),
  trust_root_invalid: () => judge({}, { 'trust-root': 'absent.json' }),
  credentials_present: () =>
    action('verify', flags, {
      workspace: checkout([good]),
      env: { ACTIONS_ID_TOKEN_REQUEST_URL: 'http://127.0.0.1:1' },
    }),
  internal_error: () => {
    // Stands in for a bug, in the middle of verification.
    const dist = distWhoseWorkersRun(
      "const { keys } = Map.prototype; Map.prototype.keys = function () { if (this.has('manifest.json')) throw new TypeError('a bug'); return keys.call(this); };",
    );
    return verify(good.pointerFile(), flags, { dist });
  },
  resources_unavailable: () => verify(good.pointerFile(), flags, { dist: distWhoseWorkersRun('process.exit(1);') }),

  pointer_invalid: () => judge({}, {}, { digest: 'sha256:short' }),
  pointer_misplaced: () => ingest([], flags, { cwd: checkout([], { 'recipes/evidence/flat.yaml': good.pointer() }) }),
  pointer_unsigned: () => ingest([good.pointerFile({ signer: undefined })], flags),
  pointer_mismatch: () => judge({}, {}, { recipe: 'another' }),
  pointer_modified: async () =>
    action(
      'verify',
      flags,
      (await repository(evidenceFiles([good]), { ...evidenceFiles([]), [good.path]: `${good.pointer()}# edited\n` }))
        .pullRequest,
    ),
  signer_unlisted: async () =>
    reported(['check'], flags, { cwd: checkout([await publish({ signer: SIGNERS.stranger })]) }),

  reference_invalid: () => verify(`oci://${registry.host}/Acme/evidence@${good.manifest.digest}`, flags),
  reference_unpinned: () => verify(`${registry.host}/acme/evidence:label`, flags),
  registry_untrusted: () => judge({ repository: 'acme-2/evidence' }),
  registry_forbidden: () => answering(403),
  bundle_not_found: () => judge({}, {}, { digest: digest('absent') }),
  digest_mismatch: async () => {
    const bundle = await publish();
    registry.blobs.set(bundle.layer.digest, Buffer.alloc(bundle.layer.size));
    return verify(bundle.pointerFile(), flags);
  },
  archive_unsafe: () => judge({ entries: [{ name: 'link', type: 'symlink', linkname: 'recipe.yaml' }] }),
  limit_exceeded: () => verify(scratchFile('pointer.yaml', `${good.pointer()}#${'x'.repeat(1 << 20)}\n`), flags),
  push_refused: async () => {
    const { host } = await serve((_request, response) => reply(response, 400));
    return commandFails(packed(sourceDir(), { push: `${host}/acme/evidence`, 'plain-http': true }));
  },
  registry_unavailable: () => answering(503),
  trust_root_unavailable: async () =>
    judge({}, { 'refresh-trust-root': true, 'tuf-mirror': `http://127.0.0.1:${await freePort()}` }),

  signature_missing: () => judge({ signer: null }, {}, { signer: SIGNERS.community }),
  signature_invalid: () => judge({ signing: { signWith: key.privateKey } }),
  signature_invalid_base64: () => spoiled((bundle) => (bundle.dsseEnvelope.signatures[0].sig += '!')),
  bundle_payload_invalid_base64: () =>
    spoiled((bundle) => (bundle.dsseEnvelope.payload = `!${bundle.dsseEnvelope.payload}`)),
  bundle_hash_mismatch: () => {
    const messageSignature = {
      messageDigest: { algorithm: 'SHA2_256', digest: Buffer.from(sha256('a'), 'hex').toString('base64') },
      signature: 'AAAA',
    };
    return verify(
      scratchFile('bundle.json', JSON.stringify({ ...good.signature, dsseEnvelope: undefined, messageSignature })),
      { ...flags, artifact: digest('b') },
    );
  },
  signer_mode_unknown: () => spoiled((bundle) => delete material(bundle).certificate),
  signer_mode_unsupported: () => judge({ signer: key }, { key: 'vaultkms://key' }),
  kms_key_missing: () => judge({ signer: key }),

  certificate_chain_missing: () => spoiled((bundle) => (material(bundle).certificate.rawBytes = '')),
  certificate_chain_invalid: () => judge({ signing: { loggedAt: hours(1) } }),
  certificate_chain_untrusted: async () => {
    const { certificateAuthorities } = (await createAuthority()).root;
    return judge(
      {},
      rootWith((root) => Object.assign(root, { certificateAuthorities })),
    );
  },
  issuer_trust_root_mismatch: () =>
    judge(
      {},
      rootWith(
        (root) =>
          (root.certificateAuthorities[0].validFor = { start: '2020-01-01T00:00:00Z', end: '2021-01-01T00:00:00Z' }),
      ),
    ),
  certificate_san_untrusted: () => judge({}, { 'expected-identity-regexp': 'https://github\\.com/example-lab/' }),
  issuer_mismatch: () => judge({}, { 'expected-issuer': 'https://accounts.example.com' }),
  signer_unpinned: () => verify(good.reference, flags),

  proof_missing: () => judge({ signer: key, signing: { rekor: false } }, { key: key.publicFile }),
  proof_inclusion_missing: () =>
    spoiled((bundle) => {
      // Relabelled as v0.1, the library alone would take the promise for a proof.
      bundle.mediaType = 'application/vnd.dev.sigstore.bundle+json;version=0.1';
      delete logEntry(bundle).inclusionProof;
    }),
  proof_path_decode_failed: () => spoiled((bundle) => logEntry(bundle).inclusionProof.hashes.push('not base64')),
  proof_leafhash_mismatch: () =>
    spoiled((bundle) => (material(bundle).tlogEntries = material(good.signature).tlogEntries)),
  proof_root_mismatch: () =>
    spoiled((bundle) => logEntry(bundle).inclusionProof.hashes.push(Buffer.alloc(32).toString('base64'))),
  checkpoint_missing: () => spoiled((bundle) => delete logEntry(bundle).inclusionProof.checkpoint),
  checkpoint_invalid: () =>
    spoiled(
      (bundle) =>
        (logEntry(bundle).inclusionProof.checkpoint.envelope =
          `x${logEntry(bundle).inclusionProof.checkpoint.envelope}`),
    ),

  subject_mismatch: async () => {
    const bundle = await publish({ signer: null });
    registry.attach(
      bundle.manifest,
      await authority.attest(about(bundle.statement, good.manifest.digest), SIGNERS.community),
    );
    return verify(bundle.pointerFile({ signer: SIGNERS.community }), flags);
  },
  predicate_type_unsupported: () => judge({ predicateType: 'https://aicr.run/recipe-evidence/v4' }),
  predicate_invalid: () => signedAs((predicate) => (predicate.attestedAt = '2026-02-30T00:00:00Z')),
  manifest_digest_mismatch: () =>
    judge({ tamper: (files) => ({ ...files, 'manifest.json': `${files['manifest.json']}\n` }) }),
  file_digest_mismatch: () => judge({ tamper: (files) => ({ ...files, 'snapshot.yaml': 'kind: Snapshoz\n' }) }),
  file_missing: () => judge({ tamper: without('snapshot.yaml') }),
  file_unlisted: () => judge({ tamper: (files) => ({ ...files, 'extra.txt': '' }) }),
  checksums_invalid: async () => {
    const files = await deploymentFiles();
    const { result } = await verify(scratch({ ...files, 'checksums.txt': `${files['checksums.txt']}oops\n` }));
    return { issues: result.integrity.issues };
  },
  recipe_mismatch: () => signedAs((predicate) => (predicate.recipe.digest = sha256('another'))),
  coordinate_invalid: () => judge({ criteria: { os: '.hidden' } }),
  ctrf_invalid: () => judge({ reports: { deployment: '{"results":{"tests":[{"name":1}]}}' } }),
  phase_summary_mismatch: () => signedAs((predicate) => predicate.phases.deployment.passed++),
  test_name_repeated: () =>
    judge({ reports: { deployment: ctrf('deployment', ['failed', 'passed'], { name: 'twice' }) } }),
  source_mismatch: () => judge({}, { 'expected-source-ref': 'refs/heads/main' }),
  signer_delegated: async () =>
    ingest([], flags, {
      cwd: checkout([await publish({ signer: { ...SIGNERS.partner, source: sourceOf('example-stranger/aicr') } })]),
    }),
  criteria_unmatched: () => signedAs((predicate) => (predicate.criteriaMatch.matched = false)),
  run_id_conflict: async () =>
    ingest(
      [
        good.pointerFile(),
        (
          await publish({ attestedAt: '2026-01-01T00:00:30Z', reports: { deployment: ctrf('deployment', ['passed']) } })
        ).pointerFile(),
      ],
      flags,
    ),

  recipe_name_taken: () => judge({ criteria: IMPOSTOR }, { catalog: scratchFile('a.yaml', overlay()) }),
  recipe_unknown: () => judge({ criteria: { service: 'gke' } }, { catalog: scratchFile('a.yaml', overlay()) }),
  recipe_stale: () => judge({}, { 'recipe-digests': scratchFile('digests.txt', changedLine(good)) }),

  attested_in_future: () => judge({ attestedAt: new Date(hours(1).getTime() + 1000).toISOString() }),
  freshness_warning: () => judge({}, { 'warn-age': '1d', now: hours(25).toISOString() }),
  freshness_max_age_exceeded: () => judge({}, { 'max-age': '1d', 'warn-age': '1h', now: hours(25).toISOString() }),

  trust_level_insufficient: async () =>
    verify(scratch(await deploymentFiles({ creator: [authority, key] })), { ...flags, key: key.publicFile }),
  cli_version_mismatch: async () =>
    verify(scratch(await deploymentFiles({ creator: [authority, key] })), {
      ...flags,
      key: key.publicFile,
      'min-trust-level': 'attested',
      'cli-version-constraint': '2',
    }),

  evidence_missing: () =>
    audited((_out, run) => {
      const file = path.join(run, 'meta.json');
      fs.writeFileSync(file, JSON.stringify({ ...JSON.parse(fs.readFileSync(file)), evidenceRef: '' }));
    }),
  run_unchecked: () => audited((_out, run) => fs.symlinkSync('meta.json', path.join(run, 'link'))),
  run_differs: () => audited((_out, run) => fs.appendFileSync(path.join(run, 'meta.json'), '\n')),

  tree_invalid: () =>
    commandFails(
      cli(['publish', outputDir(runFiles('run-1'))], {
        destination: `file://${scratch()}`,
        'tree-digest': digest('another'),
      }),
    ),
  event_untrusted: () =>
    commandFails(
      action(
        'publish',
        { path: outputDir(runFiles('run-1')), destination: `file://${scratch()}` },
        { event: 'pull_request' },
      ),
    ),
  publish_failed: () =>
    commandFails(
      cli(['publish', outputDir(runFiles('run-1'))], { destination: `file://${scratchFile('a-file', '')}` }),
    ),
  storage_unavailable: async () => {
    const { url } = await serve((_request, response) => reply(response, 503));
    return commandFails(
      cli(['publish', outputDir(runFiles('run-1'))], {
        destination: 'gs://evidence',
        'api-endpoint': url,
        'retry-for': '1s',
      }),
    );
  },
  signing_failed: async () => {
    const { url } = await serve((_request, response) => reply(response, 400));
    return commandFails(
      cli(['pack', sourceDir()], { output: 'out.tar.gz', 'signing-key': key.privateFile, 'rekor-url': url }),
    );
  },
};

const WARNINGS = [
  'signer_unpinned',
  'test_name_repeated',
  'criteria_unmatched',
  'freshness_warning',
  'recipe_unknown',
  'recipe_stale',
];

test('the evidence that the cases start from raises nothing', async () => {
  expect(await verify(good.pointerFile(), flags)).toMatchObject({ status: 0, issues: [] });
  expect(await ingest([scratch(await signedFiles())], flags, { cwd: checkout([]) })).toMatchObject({
    status: 0,
    issues: [],
  });
});

test('every code in the catalogue has a case', () => {
  expect(Object.keys(CASES).sort()).toEqual(Object.keys(CODES).sort());
});

describe.concurrent('one thing spoiled raises one code', () => {
  test.for(Object.keys(CASES))('%s', async (code, { expect }) => {
    const { issues, report, log = '' } = await CASES[code]();
    expect(issues).toEqual([code]);
    expect(log).not.toMatch(/^\s+at /m);
    if (!report) return;

    expect(isReport(report)).toBe(true);
    const result = report.results.find((one) => one.issues.includes(code));
    expect(result.succeeded ? 'valid' : result.verdict).toBe(
      WARNINGS.includes(code) ? 'valid' : CODES[code].incomplete ? 'incomplete' : 'invalid',
    );
    expect(result.details[0]).toMatchObject({
      code,
      message: expect.stringMatching(/expected|must/),
      remedy: expect.stringMatching(/\w/),
    });
    const { section } = CODES[code];
    if (section)
      expect(result[section]).toMatchObject({ status: WARNINGS.includes(code) ? 'warn' : 'fail', issues: [code] });
    if (!result.succeeded) expect(result.runPath).toBeUndefined();
  });
});
