import fs from 'node:fs';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { tokenFor } from '../support/packing.ts';
import { action, failedWith, ingest, reported } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const { authority, registry, flags } = await createWorld();
const services = await authority.startServices();
const JUNIT = '<testsuite name="gpu"><testcase name="bandwidth"><failure/></testcase></testsuite>';

async function step(signer, repository, files = {}, more = {}) {
  const github = await serve((_request, response) => reply(response, 200, { value: tokenFor(signer) }));
  const inputs = {
    report: 'performance=out/*.xml',
    push: `${registry.host}/${repository}`,
    'plain-http': true,
    'fulcio-url': services.url,
    'rekor-url': services.url,
    ...more,
  };
  const env = { ACTIONS_ID_TOKEN_REQUEST_URL: `${github.url}/token?x=1`, ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'bearer' };
  return action('pack', inputs, { workspace: sourceDir({ 'out/a.xml': JUNIT, ...files }), env });
}

describe.concurrent('the pack action', () => {
  test("a contributor's outputs are all that a pull request needs", async ({ expect }) => {
    const { outputs, summary } = await step(SIGNERS.stranger, 'Acme/Evidence');
    expect(outputs.reference).toBe(`${registry.host}/acme/evidence@${outputs.digest}`);
    const cwd = scratch({
      [outputs['pointer-path']]: fs.readFileSync(outputs['pointer-file']),
      [ALLOWLIST_PATH]: `${ALLOWLIST}  ${outputs['allowlist-entry']}\n`,
    });
    const { result } = await ingest([], flags, { cwd });
    expect(result).toMatchObject({ signer: { allowlisted: true }, phases: { performance: { failed: 1 } } });
    for (const shown of [
      outputs.reference,
      outputs['pointer-path'],
      `source: ${result.signer.idHash}`,
      'rekorLogIndex',
    ])
      expect(summary).toContain(shown);
  });

  test('a uat-* workflow with no allowlist at hand gets the pointer and the entry', async ({ expect }) => {
    const { outputs, summary } = await step(SIGNERS.uat, 'acme/lab');
    const cwd = scratch({
      [outputs['pointer-path']]: fs.readFileSync(outputs['pointer-file']),
      [ALLOWLIST_PATH]: `schemaVersion: 1.0.0\ncommunity:\n  ${outputs['allowlist-entry']}\n`,
    });
    expect(await reported(['check'], flags, { cwd })).toMatchObject({ status: 0, issues: [] });
    expect(summary).toMatch(/If you are not listed yet[^]*takes the evidence itself[^]*The pointer:/);
  });

  test('a step that failed with no failed test is refused, and one that shows its failure is signed', async ({
    expect,
  }) => {
    const [hidden, shown] = await Promise.all(
      ['deployment', 'performance'].map((phase) =>
        step(SIGNERS.stranger, 'acme/steps', {}, { outcome: `${phase}=failure` }),
      ),
    );
    expect([failedWith(hidden), failedWith(shown)]).toEqual(['phase_summary_mismatch', undefined]);
    expect(shown.summary).toMatch(/Date: <code>20[^]*performance, <code>out\/a.xml<\/code>: 0 passed, 1 failed/);
  });

  test('a signer that the allowlist has as first party is not told to commit a pointer', async ({ expect }) => {
    const { outputs, summary, log } = await step(SIGNERS.uat, 'acme/uat', { [ALLOWLIST_PATH]: ALLOWLIST });
    expect(outputs).toMatchObject({ 'pointer-path': '', 'allowlist-entry': '' });
    expect(summary + log).not.toMatch(/commit|community/i);
    expect(
      (await ingest([outputs.reference], flags, { cwd: scratch({ [ALLOWLIST_PATH]: ALLOWLIST }) })).result.signer.class,
    ).toBe('first-party');
  });

  test('a job that may not sign fails, and pushes nothing', async ({ expect }) => {
    const outside = await serve((_request, response) => reply(response, 500));
    const run = await action(
      'pack',
      { push: `${outside.host}/acme/e`, 'plain-http': true },
      { workspace: sourceDir() },
    );
    expect([failedWith(run), outside.requests]).toEqual(['signing_failed', []]);
    expect(run.summary).toContain('id-token: write');
  });
});
