import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf, sourceEntry } from '../support/evidence.ts';
import { git, repository, shallowClone } from '../support/git.ts';
import { action, ingest, reported } from '../support/run.ts';
import { scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { reply, serve, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const { registry, flags, publish } = await createWorld();
const [old, first, second] = [await publish(), await publish(), await publish({ signer: SIGNERS.partner })];
const step = (job, inputs?) =>
  action('verify', { ...flags, 'upload-artifact': false, 'github-token': 'ghs_token', ...inputs }, job);
const inputsOf = ({ results }) => results.map(({ input }) => input);
const pathsOf = (...bundles) => bundles.map((bundle) => bundle.path).sort();
const added = (...bundles) => bundles.map((bundle) => ({ filename: bundle.path, status: 'added' }));
const padding = (count) =>
  Array.from({ length: count }, (_, index) => ({ filename: `docs/${index}.md`, status: 'modified' }));

describe.concurrent('a push', async () => {
  const pushed = await repository(evidenceFiles([old]), evidenceFiles([old, first]), {
    ...evidenceFiles([old, first, second]),
    'recipes/evidence/README.md': '',
  });

  test('takes the new pointers of every commit in it, or all of them for a backfill', async ({ expect }) => {
    expect(inputsOf(await step(pushed.push))).toEqual(pathsOf(first, second));
    expect(inputsOf(await step(pushed.push, { scope: 'all' }))).toEqual(pathsOf(old, first, second));
    expect(inputsOf(await ingest([], { ...flags, base: 'HEAD~1' }, { cwd: pushed.workspace }))).toEqual(
      pathsOf(second),
    );
  });

  test('without pointers succeeds and produces nothing', async ({ expect }) => {
    const { push } = await repository(evidenceFiles([old]), {
      ...evidenceFiles([old]),
      [ALLOWLIST_PATH]: `${ALLOWLIST}# note\n`,
    });
    expect(await step(push, { 'upload-artifact': true })).toMatchObject({
      status: 0,
      results: [],
      outputs: { produced: 'false', 'artifact-id': '' },
    });
  });

  test('takes a pointer that was renamed into place, or edited', async ({ expect }) => {
    const { push } = await repository(
      { ...evidenceFiles([old]), 'recipes/evidence/flat.yaml': first.pointer() },
      { ...evidenceFiles([first]), [old.path]: `${old.pointer()}# edited\n` },
    );
    expect(await step(push).then((run) => [run.status, inputsOf(run)])).toEqual([0, pathsOf(old, first)]);
  });

  test('finds its pointers in a checkout below the workspace', async ({ expect }) => {
    const run = await step(
      { ...pushed.push, workspace: path.dirname(pushed.workspace) },
      { 'evidence-root': `${path.basename(pushed.workspace)}/recipes/evidence/` },
    );
    expect(run.verdicts).toEqual(['valid', 'valid']);
  });

  test('asks the API, through HTTPS_PROXY, when the checkout is shallow', async ({ expect }) => {
    const [tls, proxy] = [await privateTls(), await startProxy()];
    const api = await serve(
      (_request, response) =>
        reply(response, 200, {
          status: 'ahead',
          files: [...added(first), { filename: second.path, status: 'renamed', previous_filename: 'x.yaml' }],
        }),
      tls,
    );
    const run = await step({
      ...pushed.push,
      workspace: await shallowClone(pushed.workspace),
      env: { GITHUB_API_URL: api.url, HTTPS_PROXY: proxy.url, ...tls.env },
    });
    expect(inputsOf(run)).toEqual(pathsOf(first, second));
    expect(api.requests).toMatchObject([
      {
        url: `/repos/acme/aicr/compare/${pushed.base}...${pushed.head}`,
        headers: { authorization: 'token ghs_token' },
      },
    ]);
    expect(proxy.tunnels).toEqual([api.host]);
    expect(registry.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  });

  test.for([
    ['before is zero', { before: '0'.repeat(40) }, 200, { files: [] }],
    ['before has vanished', { before: 'f'.repeat(40) }, 404, {}],
    ['the list is capped', {}, 200, { status: 'ahead', files: [...added(first), ...padding(299)] }],
    ['history was rewritten', {}, 200, { status: 'diverged', files: added(first) }],
    ['the API says nothing useful', {}, 200, {}],
    ['the checkout is of another commit', { after: 'e'.repeat(40) }, 200, { files: [] }],
  ])('takes everything, and says so, when %s', async ([, payload, status, answer], { expect }) => {
    const api = await serve((_request, response) => reply(response, status, answer));
    const run = await step({
      event: 'push',
      payload: { ...pushed.push.payload, ...payload },
      workspace: await shallowClone(pushed.workspace),
      env: { GITHUB_API_URL: api.url },
    });
    expect(inputsOf(run)).toEqual(pathsOf(old, first, second));
    expect(run.summary).toContain('Taking all pointers');
  });

  test('fails when there is no checkout to find pointers in', async ({ expect }) => {
    expect((await step({ ...pushed.push, workspace: scratch() })).issues).toEqual(['input_invalid']);
  });
});

test('shards split the inputs, and keep rivals for a run directory together', async () => {
  const at = { attestedAt: '2026-05-05T05:05:05Z' };
  const rivals = [
    await publish({ ...at, criteria: { accelerator: 'a-b', os: 'c' } }),
    await publish({ ...at, criteria: { accelerator: 'a', os: 'b-c' } }),
  ];
  const others = await Promise.all(
    Array.from({ length: 9 }, (_, index) => publish({ criteria: { intent: `intent${index}` } })),
  );
  const uat = await publish({ signer: SIGNERS.uat });
  const workspace = checkout([...rivals, ...others], { 'recipes/evidence/junk.yaml': '{' });
  const inputs = { paths: 'recipes/**/*.yaml', 'bundle-ref': uat.reference };

  const whole = await step({ workspace }, inputs);
  const shards = await Promise.all([1, 2, 3].map((index) => step({ workspace }, { ...inputs, shard: `${index}/3` })));
  expect(whole.issues).toContain('run_id_conflict');
  expect(shards.flatMap(inputsOf).sort()).toEqual(inputsOf(whole).sort());
  expect(shards.flatMap(({ tree }) => Object.entries(tree)).sort()).toEqual(Object.entries(whole.tree).sort());
  expect(Math.max(...shards.map(({ results }) => results.length))).toBeLessThan(whole.results.length - 2);
  expect((await step({ workspace }, { shard: '4/3' })).issues).toEqual(['input_invalid']);
});

describe.concurrent('a pull request', async () => {
  const base = evidenceFiles([old]);
  const proposing = async (files) =>
    (await repository(base, typeof files === 'function' ? files : { ...base, ...files })).pullRequest;
  const stranger = await publish({ signer: SIGNERS.stranger });

  test('verifies what it adds and writes no tree, also in the merge queue and from the CLI', async ({ expect }) => {
    const { pullRequest, workspace, base: baseSha, head } = await repository(base, evidenceFiles([old, first]));
    const queued = { workspace, event: 'merge_group', payload: { merge_group: { base_sha: baseSha, head_sha: head } } };
    for (const run of [await step(pullRequest), await step(queued)]) {
      expect([run.status, inputsOf(run), run.tree, run.outputs.produced]).toEqual([0, [first.path], {}, 'false']);
    }
    writeFiles(workspace, { [second.path]: second.pointer() });
    expect(inputsOf(await reported(['check'], { ...flags, base: baseSha }, { cwd: workspace }))).toEqual(
      pathsOf(first, second),
    );
    expect((await reported(['check'], { ...flags, base: 'no-such-branch' }, { cwd: workspace })).issues).toEqual([
      'input_invalid',
    ]);
  });

  test('is compared with where it branched off, not with what main gained since', async ({ expect }) => {
    const { workspace, base: fork, head: main } = await repository(base, evidenceFiles([old, second]));
    await git(workspace, 'checkout', '-q', fork);
    writeFiles(workspace, { [first.path]: first.pointer() });
    const run = await reported(['check'], { ...flags, base: main }, { cwd: workspace });
    expect([inputsOf(run), run.stderr.includes('deleted')]).toEqual([[first.path], false]);
  });

  test.for(['2026-01-01T00:00:30Z', '2026-01-01T00:00:00Z'])(
    'cannot claim the run of a merged pointer, with a bundle of %s',
    async (attestedAt, { expect }) => {
      const merged = await publish({ attestedAt: '2026-01-01T00:00:15Z' });
      const rival = await publish({ attestedAt, reports: { deployment: ctrf('deployment', ['passed']) } });
      const run = await step((await repository(evidenceFiles([merged]), evidenceFiles([merged, rival]))).pullRequest);
      expect([run.status, run.issues]).toEqual([1, ['run_id_conflict']]);
    },
  );

  test('is reviewed all the same when its pointers are named', async ({ expect }) => {
    const job = await proposing({
      [old.path]: `${old.pointer()}#\n`,
      [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(SIGNERS.stranger),
    });
    const run = await step(job, { paths: 'recipes/evidence/**' });
    expect([run.issues, run.summary.match(/^- Added/gm)]).toEqual([['pointer_modified'], ['- Added']]);
  });

  test('leads the summary with a change to the trusted root', async ({ expect }) => {
    const job = await proposing({ 'root.json': fs.readFileSync(flags['trust-root']) });
    expect((await step(job, { 'trust-root': 'root.json' })).summary).toMatch(/^###.*\s+- Changed.*root.json/);
  });

  test('gets the entry to add for an unlisted signer, and passes once it is pasted', async ({ expect }) => {
    const refused = await step(await proposing({ [stranger.path]: stranger.pointer() }));
    expect(refused.issues).toEqual(['signer_unlisted']);
    expect(refused.log).toContain(`::error title=signer_unlisted,file=${stranger.path},line=8::`);
    const pasted = /```text\n([^]*?)```/.exec(refused.summary)[1];
    expect(pasted).toBe(sourceEntry(SIGNERS.stranger));

    const mended = await step(
      await proposing({ [stranger.path]: stranger.pointer(), [ALLOWLIST_PATH]: ALLOWLIST + pasted }),
    );
    expect(mended.verdicts).toEqual(['valid']);
    expect(mended.log).toContain(
      `::warning title=Allowlist change,file=${ALLOWLIST_PATH},line=12::Added as community. A pointer proves`,
    );
  });

  test('leads the summary with every change to the allowlist', async ({ expect }) => {
    const widened = ALLOWLIST.replace('@refs/heads/.+', '@.+')
      .replace('partner:', 'X')
      .replace('community:', 'partner:')
      .replace('X', 'community:');
    const { summary } = await step(await proposing({ [ALLOWLIST_PATH]: widened }));
    expect(summary.split('\n')[0]).toBe('### Allowlist changes to review');
    expect(summary.match(/^- \w+ as [\w-]+/gm)).toEqual([
      '- Added as first-party',
      '- Added as community',
      '- Added as partner',
      '- Removed as first-party',
      '- Removed as community',
      '- Removed as partner',
    ]);
  });

  test('gets the exact path for a misplaced pointer', async ({ expect }) => {
    const run = await step(await proposing({ 'recipes/evidence/mine.yml': first.pointer() }));
    expect([run.issues, /```text\n(.*)/.exec(run.summary)[1]]).toEqual([['pointer_misplaced'], first.path]);
  });

  test('cannot bring a first party, or strand a merged pointer', async ({ expect }) => {
    const uat = await publish({ signer: SIGNERS.uat });
    expect((await step(await proposing({ [uat.path]: uat.pointer() }))).issues).toEqual(['signer_unlisted']);
    const stranded = await step(
      await proposing({ [ALLOWLIST_PATH]: ALLOWLIST.replace(sourceEntry(SIGNERS.community), '') }),
    );
    expect([inputsOf(stranded), stranded.issues]).toEqual([[old.path], ['signer_unlisted']]);
  });

  test('may delete a pointer, with a warning', async ({ expect }) => {
    const run = await step((await repository(base, evidenceFiles([]))).pullRequest);
    expect([run.status, run.results]).toEqual([0, []]);
    expect(run.log).toContain(`::warning file=${old.path}::A pointer is deleted`);
  });

  test('has a broken allowlist annotated at its line', async ({ expect }) => {
    const run = await step(await proposing({ [ALLOWLIST_PATH]: `${ALLOWLIST}    identity: me@example.com\n` }));
    expect(run.log).toContain(`::error title=allowlist_invalid,file=${ALLOWLIST_PATH},line=12::`);
  });

  test.for([
    [first.path, 'pointer_invalid'],
    ['recipes/evidence/folder', 'pointer_invalid'],
    [ALLOWLIST_PATH, 'allowlist_invalid'],
    ['recipes', 'allowlist_invalid'],
  ])('is not followed through a link at %s', async ([name, code], { expect }) => {
    const target = scratchFile('outside.yaml', 'outside-secret: [');
    const run = await step(
      await proposing((workspace) => {
        const link = path.join(workspace, name);
        fs.rmSync(link, { force: true, recursive: true });
        fs.symlinkSync(name.endsWith('.yaml') ? target : path.dirname(target), link);
      }),
    );
    expect(run.issues).toEqual([code]);
    expect(run.log + run.summary).not.toContain('outside');
  });

  test('is not followed through a link where the trusted root should be', async ({ expect }) => {
    const job = await proposing((workspace) => fs.symlinkSync(flags['trust-root'], path.join(workspace, 'root.json')));
    expect((await step(job, { 'trust-root': 'root.json' })).issues).toEqual(['input_invalid']);
  });

  describe('with a shallow checkout', async () => {
    const { pullRequest } = await repository(base, {
      ...evidenceFiles([first, stranger]),
      [old.path]: `${old.pointer()}#\n`,
      [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(SIGNERS.stranger),
    });
    const changed = [
      ...added(first, stranger),
      { filename: old.path, status: 'modified' },
      { filename: ALLOWLIST_PATH, status: 'modified' },
    ];
    async function withFiles(files) {
      const api = await serve(({ target }, response) => {
        const page = Number(target.searchParams.get('page'));
        const content = target.pathname.endsWith(`/contents/${ALLOWLIST_PATH}`) && {
          content: Buffer.from(ALLOWLIST).toString('base64'),
        };
        reply(response, 200, content || files.slice(100 * (page - 1), 100 * page));
      });
      return step({
        ...pullRequest,
        workspace: await shallowClone(pullRequest.workspace),
        env: { GITHUB_API_URL: api.url },
      });
    }

    test('reads every page of the API, and the base allowlist', async ({ expect }) => {
      const run = await withFiles([...padding(150), ...changed]);
      expect([run.issues, run.results.length, run.summary.match(/^- (Added|Removed)/gm)]).toEqual([
        ['pointer_modified'],
        3,
        ['- Added'],
      ]);
    });

    test('verifies everything, and says what it could not see, when the list is capped', async ({ expect }) => {
      const run = await withFiles([...padding(3000), ...changed]);
      expect(run.results).toHaveLength(3);
      expect(run.summary).toMatch(/could not be compared with the base[^]*edits to merged pointers cannot be seen/);
    });

    test('compares commits when the token may not list the pull request', async ({ expect }) => {
      const api = await serve(({ url }, response) =>
        url.includes('/compare/') ? reply(response, 200, { status: 'diverged', files: changed }) : reply(response, 403),
      );
      const run = await step({
        ...pullRequest,
        workspace: await shallowClone(pullRequest.workspace),
        env: { GITHUB_API_URL: api.url },
      });
      expect(run.issues).toEqual(['pointer_modified']);
    });

    test('fails if the checkout lacks what the pull request adds', async ({ expect }) => {
      expect((await withFiles(added(second))).issues).toEqual(['pointer_invalid']);
    });
  });
});

test('a push without pointers needs no TUF mirror, but does need the evidence root that it names', async () => {
  const { push } = await repository(evidenceFiles([old]), evidenceFiles([old]));
  expect(await step(push, { 'refresh-trust-root': true, 'tuf-mirror': 'http://127.0.0.1:1' })).toMatchObject({
    status: 0,
    outputs: { produced: 'false' },
  });
  expect((await step(push, { 'evidence-root': 'recipes/evidense', allowlist: ALLOWLIST_PATH })).issues).toEqual([
    'input_invalid',
  ]);
});

describe('credentials in the job', () => {
  const workspace = checkout([first]);
  test.for([
    { GOOGLE_APPLICATION_CREDENTIALS: 'creds.json' },
    { CLOUDSDK_AUTH_ACCESS_TOKEN: 'token' },
    { ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'token' },
    { HOME: scratch({ '.config/gcloud/application_default_credentials.json': '{}' }) },
  ])('%j stops verification unless allowed', async (env) => {
    expect(await step({ workspace, env })).toMatchObject({ status: 1, issues: ['credentials_present'] });
    const allowed = await step({ workspace, env }, { 'allow-credentials': true });
    expect([allowed.status, /^::warning ?::`allow-credentials` is set/m.test(allowed.log)]).toEqual([0, true]);
  });
});

test('text from a bundle, pointer or file name stays text', async () => {
  const hostile = 'x\n::warning::INJECTED ##[error]INJECTED <img src=x> [a](b) | \x1b[2J';
  const named = await publish({ reports: { deployment: ctrf('deployment', ['failed'], { name: hostile }) } });
  const extra = await publish({ tamper: (files) => ({ ...files, [hostile]: '' }) });
  const workspace = checkout([named, extra], {
    [`recipes/evidence/${hostile}.yaml`]: first.pointer({ recipe: JSON.stringify(hostile) }),
  });
  const run = await step({ workspace });
  const text = await ingest([], flags, { cwd: workspace });
  expect(run.results).toHaveLength(3);
  for (const log of [run.log, text.log]) expect(log).not.toMatch(/^\s*::warning::INJECTED|##\[/m);
  expect(run.log).not.toContain('\x1b');
  expect(run.summary).toContain('INJECTED');
  expect(run.summary.replace(/```text\n[^]*?```/g, '')).not.toMatch(/<img|\[a\]/);
  expect(run.log.match(/^\[\d\/3\] /gm)).toHaveLength(3);
});

test('five thousand failures stay within the caps on summaries and annotations', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 5000 }, (_, index) => [
      `recipes/evidence/${'x'.repeat(200)}${index}.yaml`,
      'schemaVersion: 1.0.0\n',
    ]),
  );
  const { summary, log, outputs } = await step({ workspace: checkout([], files) });
  expect(outputs['invalid-count']).toBe('5000');
  expect(Buffer.byteLength(summary)).toBeLessThan(1 << 20);
  expect(summary).toMatch(/and \d+ more/);
  expect(log.match(/^::error/gm)).toHaveLength(10);
});
