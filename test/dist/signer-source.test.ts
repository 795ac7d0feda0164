// Who really signed: the repository that ran the workflow, as the certificate says.
import { describe, test } from 'vitest';
import { SIGNERS, sourceOf } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { action, ingest, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const { flags, publish } = await createWorld();
const calledBy = (signer, caller, more?) => ({ ...signer, source: { ...sourceOf(caller), ...more } });

describe.concurrent('a reusable workflow', () => {
  test.for([
    ['partner', 'Example-Cloud/other', {}, []],
    ['partner', 'example-cloud-2/validation', {}, ['signer_delegated']],
    ['partner', 'example-stranger/aicr', { 'allow-delegated-signer': true }, []],
    ['stranger', 'example-lab/gpu-tests', {}, []],
  ])('of a %s, called by %s with %j, raises %j', async ([signer, caller, more, issues], { expect }) => {
    const bundle = await publish({ signer: calledBy(SIGNERS[signer], caller) });
    const run = await ingest([], { ...flags, ...more }, { cwd: checkout([bundle]) });
    expect([run.issues, run.log.includes('allow-delegated-signer is set')]).toEqual([
      issues,
      'allow-delegated-signer' in more,
    ]);
  });

  test('whose identity and source name no owner is refused', async ({ expect }) => {
    const signer = { ...SIGNERS.partner, identity: 'urn:example:builder', source: { repository: 'somewhere' } };
    const cwd = checkout([await publish({ signer })], { [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(signer) });
    expect((await ingest([], flags, { cwd })).issues).toEqual(['signer_delegated']);
  });

  test('is no cosigner when a stranger called it', async ({ expect }) => {
    const cosigned = async (caller) => checkout([await publish({ cosigners: [calledBy(SIGNERS.partner, caller)] })]);
    const issuesFor = async (caller) =>
      (await ingest([], { ...flags, 'required-signatures': 2 }, { cwd: await cosigned(caller) })).issues;
    expect([await issuesFor('example-cloud/validation'), await issuesFor('example-stranger/aicr')]).toEqual([
      [],
      ['signature_missing'],
    ]);
  });
});

describe.concurrent('the source', async () => {
  const signer = calledBy(SIGNERS.community, 'example-lab/gpu-tests');
  const bundle = await publish({ signer });

  test('is reported, with the signed time and recipe digest', async ({ expect }) => {
    const { attestedAt, recipe } = bundle.statement.predicate;
    expect((await verify(bundle.reference, flags)).result).toMatchObject({
      source: signer.source,
      attestedAt: attestedAt.replace('.000', ''),
      recipeDigest: recipe.digest,
    });
  });

  test.for([
    [{ 'expected-source-repository': signer.source.repository, 'expected-source-ref': 'refs/heads/main' }, []],
    [{ 'expected-source-repository': 'https://github.com/example-lab/gpu' }, ['source_mismatch']],
    [{ 'expected-identity': signer.identity, 'expected-source-ref': 'refs/heads/mai' }, ['source_mismatch']],
    // Anyone has a main branch, so this pin alone must not open ingest to anyone.
    [{ 'expected-source-ref': 'refs/heads/main' }, ['certificate_san_untrusted']],
  ])('under the pins %j raises %j', async ([pins, issues], { expect }) => {
    expect((await ingest([bundle.reference], { ...flags, ...pins })).issues).toEqual(issues);
  });
});

describe.concurrent('the reviewer of an added entry', () => {
  const RUN = 'https://github.com/example-stranger/aicr/actions/runs/7/attempts/1';
  async function summaryFor(bundles) {
    const files = { ...evidenceFiles(bundles), [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(SIGNERS.stranger) };
    const { summary } = await action('verify', flags, (await repository(evidenceFiles([]), files)).pullRequest);
    return { summary, entry: /^- Added.*/m.exec(summary)[0].replaceAll('&#58;', ':') };
  }

  test('sees who it is, where it ran, and a link to the run', async ({ expect }) => {
    const { entry } = await summaryFor([
      await publish({ signer: calledBy(SIGNERS.stranger, 'example-stranger/aicr') }),
    ]);
    expect(entry.replace(/<\/?code>|&#34;/g, '')).toContain(
      `${SIGNERS.stranger.identity}, run from https://github.com/example-stranger/aicr at refs/heads/main. The entry: `,
    );
    expect(entry).toContain(`([signing run](${RUN}))`);
  });

  test.for([
    ['source', sourceEntry({ ...SIGNERS.stranger, identity: 'another' })],
    ['issuer', sourceEntry(SIGNERS.stranger).replace(SIGNERS.stranger.issuer, 'https://login.example.test')],
  ])("is not shown a pointer's identity for an entry with another %s", async ([, entry], { expect }) => {
    const [listed, outside] = [await publish(), await publish({ signer: SIGNERS.stranger })];
    const files = { ...evidenceFiles([listed]), [ALLOWLIST_PATH]: ALLOWLIST + entry };
    const { pullRequest } = await repository(evidenceFiles([]), files);
    // Under the evidence root an unlisted signer's pointer would be refused, and so prove nothing anyway.
    const inputs = { ...flags, paths: [listed.path, outside.pointerFile()] };
    const { verdicts, summary } = await action('verify', inputs, pullRequest);
    expect([verdicts, /^- Added.*?:/m.exec(summary)[0]]).toEqual([
      ['valid', 'valid'],
      '- Added as community. No pointer here proves who this is:',
    ]);
  });

  test.for([
    `${RUN})[x](https://example.com`,
    'https://github.com.example.com/a/b/actions/runs/1',
    RUN.replace('aicr', 'other'),
  ])('gets no link to %s', async (runUrl, { expect }) => {
    const { summary } = await summaryFor([
      await publish({ signer: calledBy(SIGNERS.stranger, 'example-stranger/aicr', { runUrl }) }),
    ]);
    expect([summary.includes('A pointer proves'), summary.includes('](')]).toEqual([true, false]);
  });

  test('is told when no valid pointer proves it', async ({ expect }) => {
    const tampered = await publish({ signer: SIGNERS.stranger, tamper: (files) => ({ ...files, extra: '' }) });
    expect((await summaryFor([tampered])).entry).toContain('No pointer here proves who this is');
  });
});

test("the first allowlist ends the uat-* default, and the refusal gives the entry to add for this repository's workflow only", async ({
  expect,
}) => {
  const { reference } = await publish({ signer: SIGNERS.uat });
  const run = (allowlist, GITHUB_REPOSITORY = 'acme/aicr') =>
    ingest([reference], flags, {
      cwd: scratch({ [ALLOWLIST_PATH]: `schemaVersion: 1.0.0\n${allowlist}` }),
      env: { GITHUB_REPOSITORY },
    });
  const [{ code, remedy }] = (await run('')).result.details;
  expect(code).toBe('certificate_san_untrusted');
  expect((await run(`${remedy.slice(remedy.indexOf('firstParty:'))}\n`)).result.signer.class).toBe('first-party');
  expect((await run('', 'acme/other')).result.details[0].remedy).not.toContain('firstParty');
});
