// With --checkout, `pack` says before the login what the pull-request check would say afterwards.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { IMPOSTOR, overlays } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH, CRITERIA, ctrf, recipeYaml } from '../support/evidence.ts';
import { git, repository } from '../support/git.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { action, failedWith, reported } from '../support/run.ts';
import { reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const SETTINGS = '.github/evidence-ingest.yml';
const { authority, registry, flags } = await createWorld();
const services = await authority.startServices();
const TRUSTING = `trusted-registry: ${registry.host}/acme\ncatalog: recipes/overlays/*.yaml\n`;

async function fork(settings = TRUSTING) {
  const catalog = overlays({}, { platform: 'kubeflow' }, { service: 'gke' });
  const { workspace } = await repository({ [ALLOWLIST_PATH]: ALLOWLIST, [SETTINGS]: settings, ...catalog });
  return workspace;
}

const signAndPush = {
  ...{ 'fulcio-url': services.url, 'rekor-url': services.url, 'identity-token': tokenFor(SIGNERS.stranger) },
  ...{ push: `${registry.host}/acme/evidence`, 'plain-http': true, 'attested-at': '2026-06-01T10:00:05Z' },
};
const packInto = (checkout, files = {}, more = {}) =>
  packed(sourceDir(files), { ...signAndPush, checkout, format: 'json', ...more });
const warningsOf = (run) => JSON.parse(run.stdout).warnings;
const commit = async (checkout) => {
  await git(checkout, 'add', '-A');
  await git(checkout, 'commit', '-qm', 'evidence');
};
async function gateIssues(checkout) {
  await commit(checkout);
  const gate = { ...flags, 'trusted-registry': undefined, config: SETTINGS, base: 'HEAD~' };
  return [...new Set((await reported(['check'], gate, { cwd: checkout })).issues)];
}
const withCriteria = (criteria) => ({ 'recipe.yaml': recipeYaml({ ...CRITERIA, ...criteria }) });
const OTHER_RESULTS = { 'ctrf/deployment.json': ctrf('deployment', ['failed']) };

describe.concurrent('the warning agrees with the gate', () => {
  // prettier-ignore
  test.for([
    ['good evidence', {}, {}, undefined, []],
    ['a mistyped recipe', withCriteria({ intent: 'trainig' }), {}, /closest recipe there is "h100-eks-ubuntu-training"\. .* will warn/, ['recipe_unknown']],
    ["another recipe's name", withCriteria(IMPOSTOR), {}, /not in the checkout's catalog.* will refuse/, ['recipe_name_taken']],
    ['an untrusted repository', {}, { push: `${registry.host}/acme-2/evidence` }, /will refuse a bundle in .*acme-2/, ['registry_untrusted']],
  ])('%s', async ([, files, more, warning, issues], { expect }) => {
    const checkout = await fork();
    const warnings = warningsOf(await packInto(checkout, files, more)).filter((text) => text.includes('pull-request'));
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
    expect(await gateIssues(checkout)).toEqual(issues);
  });

  test('after packing twice, deleting the first pointer passes the gate', async ({ expect }) => {
    const [ignored, followed] = [await fork(), await fork()];
    for (const checkout of [ignored, followed]) {
      const [first] = JSON.parse((await packInto(checkout)).stdout).pushed.filed;
      const second = await packInto(checkout, OTHER_RESULTS, { 'attested-at': '2026-06-01T10:00:59Z' });
      expect(warningsOf(second)).toEqual([expect.stringMatching(/same minute.*not committed.*delete it/)]);
      expect(second.stderr).toContain(path.basename(first));
      if (checkout === followed) fs.rmSync(first);
    }
    expect([await gateIssues(ignored), await gateIssues(followed)]).toEqual([['run_id_conflict'], []]);
  });

  test('beside a merged pointer, another minute passes the gate', async ({ expect }) => {
    const [ignored, followed] = [await fork(), await fork()];
    for (const checkout of [ignored, followed]) {
      await packInto(checkout);
      await commit(checkout);
    }
    const warned = await packInto(ignored, OTHER_RESULTS);
    expect(warningsOf(warned)).toEqual([expect.stringMatching(/same minute.*is merged, keep it.*--attested-at/)]);
    expect(warningsOf(await packInto(followed, OTHER_RESULTS, { 'attested-at': '2026-06-01T10:01:00Z' }))).toEqual([]);
    expect([await gateIssues(ignored), await gateIssues(followed)]).toEqual([['run_id_conflict'], []]);
  });
});

describe.concurrent('no warning of the minute', () => {
  test.for([
    ['for the same bundle', TRUSTING, {}],
    ['if the run id has the digest', `${TRUSTING}run-id: 'run-{digest}'\n`, OTHER_RESULTS],
  ])('%s', async ([, settings, files], { expect }) => {
    const checkout = await fork(settings);
    await packInto(checkout);
    expect(warningsOf(await packInto(checkout, files)).join()).not.toContain('same minute');
  });
});

describe.concurrent('the settings file only warns', () => {
  test.for([
    ['trusted-registry: [', /settings file .* could not be read/],
    ['catalog: nothing/*.yaml', /catalog, which could not be read/],
    ['evidence-root: proofs', /pointers belong under "proofs"/],
    ['max-age: 30d', undefined],
  ])('%s', async ([settings, warning], { expect }) => {
    const run = await packInto(await fork(settings));
    expect(warningsOf(run)).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });
});

test('the warnings come before the signature', async ({ expect }) => {
  const fulcio = await serve((_request, response) => reply(response, 400));
  const more = { 'fulcio-url': fulcio.url, push: `${registry.host}/other/evidence` };
  const run = await packInto(await fork(), withCriteria({ intent: 'trainig' }), more);
  expect(failedWith(run)).toBe('signing_failed');
  expect(run.stderr).toMatch(/closest recipe[^]*trusts only[^]*signing_failed/);
});

test("the pack action reads the checkout's catalog too", async ({ expect }) => {
  const inputs = { ...signAndPush, checkout: await fork() };
  const run = await action('pack', inputs, { workspace: sourceDir(withCriteria({ intent: 'trainig' })) });
  expect([run.status, run.log]).toEqual([0, expect.stringMatching(/::warning.*closest recipe/)]);
});
