// A pull request brings its own settings file. The gate shows each change, and reads nothing outside the checkout.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { newKey } from '../support/authority.ts';
import { overlay } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { git, repository } from '../support/git.ts';
import { action, cli, ingest, reported } from '../support/run.ts';
import { scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { SETTINGS_PATH, settingsFiles, WITH_CONFIG } from '../support/settings.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const world = await createWorld();
const bundle = await world.publish();
const files = (more?) => ({ ...evidenceFiles([]), ...settingsFiles(world, more) });
const HEADING = '### Settings changes to review';

/** The items of the section that opens the summary, as plain text. */
function changesIn({ summary }) {
  const [heading, list] = summary.split('\n\n');
  if (heading !== HEADING) return undefined;
  return list.replace(/<\/?code>|&#34;/g, '').split('\n');
}
const gate = async (...snapshots) => action('verify', WITH_CONFIG, (await repository(...snapshots)).pullRequest);

describe.concurrent("the gate's summary", () => {
  test('opens with each changed value, before the changes to the allowlist', async ({ expect }) => {
    const registries = [world.flags['trusted-registry'], ...Array.from({ length: 30 }, (_, n) => `ghcr.io/acme-${n}`)];
    const before = files({ 'trusted-registry': registries, 'required-signatures': 2, 'max-age': '30d' });
    const after = files({
      'trusted-registry': [...registries, 'other.example'],
      'required-signatures': 1,
      catalog: [],
    });
    const run = await gate(before, { ...after, [ALLOWLIST_PATH]: `${ALLOWLIST}# A comment.\n` });
    expect(changesIn(run)).toEqual([
      `- In ${SETTINGS_PATH}, trusted-registry now has the value other.example`,
      `- In ${SETTINGS_PATH}, required-signatures now has the value 1`,
      `- In ${SETTINGS_PATH}, required-signatures no longer has the value 2`,
      `- In ${SETTINGS_PATH}, the empty key catalog is added`,
      `- In ${SETTINGS_PATH}, max-age no longer has the value 30d`,
    ]);
    expect(run.summary).toContain('### Allowlist changes to review');
    expect(run.log).toContain(`::warning title=Settings change,file=${SETTINGS_PATH},line=1::`);
  });

  const withText = (text) => ({ ...files(), [SETTINGS_PATH]: text });
  test.for([
    ['a new file', evidenceFiles([]), files(), /trusted-registry now has.*trust-root now has/],
    ['a new empty file', evidenceFiles([]), withText(''), /none of its values/],
    ['a new comment', files(), withText(`${files()[SETTINGS_PATH]}# A comment.\n`), /none of its values/],
    ['a file that was broken before', withText('catalgo: a\n'), files(), /could not be compared/],
  ])('opens with %s', async ([, before, after, shown], { expect }) => {
    expect(changesIn(await gate(before, after)).join()).toMatch(shown);
  });

  test('says so if the changed files are not known', async ({ expect }) => {
    const run = await action('verify', WITH_CONFIG, { workspace: scratch(files()), event: 'pull_request' });
    expect(changesIn(run).join()).toMatch(/could not be compared/);
  });

  test('shows a changed trusted root that the file names, and not the unchanged file', async ({ expect }) => {
    const run = await gate(files(), { ...files(), 'trust/root.json': `${files()['trust/root.json']}\n` });
    expect(run.summary).not.toContain(HEADING);
    expect(run.summary.split('\n## ')[0]).toContain('trust/root.json');
  });

  test('is shown by the command line too, for an edit that is not committed', async ({ expect }) => {
    const { workspace: cwd } = await repository(files());
    writeFiles(cwd, files({ 'max-age': '30d' }));
    const base = await git(cwd, 'rev-parse', 'HEAD');
    expect((await cli(['check'], { ...WITH_CONFIG, base }, { cwd })).stdout).toMatch(/^settings: .*"max-age"/);
  });
});

describe.concurrent("a fork's settings file", () => {
  const OUTSIDE = {
    [SETTINGS_PATH]: files()[SETTINGS_PATH],
    'trust/root.json': files()['trust/root.json'],
    'key.pub': newKey().publicPem,
    'overlay.yaml': overlay(),
    'digests.txt': `${'0'.repeat(64)}  a-recipe\n`,
    'allowlist.yaml': ALLOWLIST,
  };
  const outside = scratch(OUTSIDE);
  const NAMED = [
    ['trust-root', 'trust/root.json'],
    ['tuf-root', 'trust/root.json'],
    ['key', 'key.pub'],
    ['catalog', 'overlay.yaml'],
    ['recipe-digests', 'digests.txt'],
  ];
  const check = (cwd, more?) => reported(['check'], { ...WITH_CONFIG, ...more }, { cwd });

  function withLink(name, more?) {
    const cwd = checkout([], settingsFiles(world, more));
    fs.rmSync(path.join(cwd, name), { recursive: true, force: true });
    fs.symlinkSync(path.join(outside, name), path.join(cwd, name));
    return cwd;
  }

  test.for([SETTINGS_PATH, '.github'])('is refused if %s is a link', async (name, { expect }) => {
    const cwd = withLink(name);
    expect((await check(cwd)).result.details).toMatchObject([{ code: 'input_invalid', file: name }]);
    expect((await action('verify', WITH_CONFIG, { workspace: cwd, event: 'merge_group' })).issues).toEqual([
      'input_invalid',
    ]);
    expect((await ingest([], WITH_CONFIG, { cwd })).status).toBe(0);
  });

  test.for(NAMED)('cannot name a link as %s', async ([key, name], { expect }) => {
    const { result } = await check(withLink(name, { [key]: name }));
    expect(result.details).toMatchObject([{ code: 'input_invalid', file: name }]);
  });

  test.for([...NAMED, ['allowlist', 'allowlist.yaml'], ['evidence-root', '.']])(
    'cannot name a path outside the checkout as %s',
    async ([key, name], { expect }) => {
      for (const given of [path.join(outside, name), `../${path.basename(outside)}/${name}`]) {
        const { result } = await check(checkout([], settingsFiles(world, { [key]: given })));
        expect(result.details).toMatchObject([{ code: 'input_invalid', file: SETTINGS_PATH }]);
      }
    },
  );

  test.for([
    ['a file in .git', { 'recipe-digests': '.git/config' }],
    ['an outside path as the second of a list', { catalog: `overlay.yaml, ${outside}/*.yaml` }],
    ['a KMS key', { key: 'awskms://127.0.0.1:1/alias/a' }],
  ])('cannot name %s', async ([, more], { expect }) => {
    const inside = { 'overlay.yaml': overlay(), '.git/config': OUTSIDE['digests.txt'] };
    const { result } = await check(checkout([], { ...settingsFiles(world, more), ...inside }));
    expect(result.details).toMatchObject([{ code: 'input_invalid', file: SETTINGS_PATH }]);
  });

  test('cannot leave the checkout with a glob that spells .. in brackets', async ({ expect }) => {
    const catalog = `[.][.]/${path.basename(outside)}/o*.yaml`;
    expect((await check(checkout([], settingsFiles(world, { catalog })))).verdicts).toEqual(['invalid']);
  });

  test("is not confused with the machine's own settings file, which may name any path", async ({ expect }) => {
    const own = settingsFiles(world, { 'trust-root': world.flags['trust-root'] })[SETTINGS_PATH];
    expect((await check(checkout([bundle]), { config: scratchFile('own.yml', own) })).verdicts).toEqual(['valid']);
  });
});
