import path from 'node:path';
import fs from 'node:fs';
import { attempt } from '@evidence-ingest/evidence';
import { POLICY_OPTIONS, readOptions } from '@evidence-ingest/options';
import { Findings } from '@evidence-ingest/verify';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newKey } from '../../../test/support/authority.ts';
import { ctrf, recipeYaml, tarball } from '../../../test/support/evidence.ts';
import { unpack } from '../../../test/support/packing.ts';
import { scratch, scratchFile } from '../../../test/support/scratch.ts';
import { sourceDir } from '../../../test/support/sources.ts';
import { compilePolicy } from '../../ingest/src/worker/policy.ts';
import { verifyTask } from '../../ingest/src/worker/verify-task.ts';
import { canonicalRecipe } from './recipe/canonical-recipe.ts';
import { keySigner, pack } from './index.ts';

const key = newKey();
const flags = { key: key.publicPem, 'insecure-ignore-tlog': 'true', 'no-public-good': 'true' };
const options = readOptions(POLICY_OPTIONS, (name) => flags[name]);
const policy = compilePolicy({ options, catalog: {}, unpinnedSigner: 'first-party', now: new Date() }, undefined);
// What a worker does, without starting a process for each of several hundred bundles.
async function judge(file) {
  const material = { type: 'archive', layer: { file }, signatures: [], evidenceRef: '' };
  const task = { findings: new Findings(file), material, claim: {} };
  return Findings.from((await verifyTask(task, { policy, onRead: () => undefined })).findings).toResult();
}

const word = fc.stringMatching(/^[A-Z0-9][a-zA-Z0-9._-]{0,8}$/).filter((text) => text !== 'NULL' && text !== 'Null');
const statuses = fc.array(fc.constantFrom('passed', 'failed', 'skipped', 'pending', 'other'), { maxLength: 5 });
const sources = fc.record({
  criteria: fc.record(
    { service: word, accelerator: word, os: word, intent: word, platform: word },
    { requiredKeys: ['service', 'accelerator', 'os', 'intent'] },
  ),
  profile: fc.option(fc.record({ name: word, value: word }), { nil: undefined }),
  phases: fc.dictionary(fc.constantFrom('deployment', 'performance', 'conformance'), statuses, { minKeys: 1 }),
  logs: fc.dictionary(fc.stringMatching(/^([a-zé ]{1,60}\/){0,2}[a-z]{1,8}\.log$/), fc.uint8Array(), { maxKeys: 3 }),
  full: fc.boolean(),
});

test('whatever pack builds verifies, and stops verifying when any payload file is changed, removed or added', async () => {
  await fc.assert(
    fc.asyncProperty(sources, fc.nat(), async ({ criteria, profile, phases, logs, full }, position) => {
      const directory = sourceDir({
        'recipe.yaml': recipeYaml(criteria, profile),
        'ctrf/deployment.json': undefined,
        ...Object.fromEntries(
          Object.entries(phases).map(([phase, tests]) => [`ctrf/${phase}.json`, ctrf(phase, tests, { stdout: 'out' })]),
        ),
        ...Object.fromEntries(Object.entries(logs).map(([name, bytes]) => [`logs/${name}`, bytes])),
      });
      const output = path.join(scratch(), 'bundle.tar.gz');
      await pack({ directory, output, full, signer: keySigner(fs.readFileSync(key.privateFile, 'utf8')) });
      const failed = Object.values(phases)
        .flat()
        .some((status) => ['failed', 'other'].includes(status));
      expect(await judge(output)).toMatchObject({ issues: [], verdict: failed ? 'valid-with-failures' : 'valid' });

      const files = await unpack(output);
      const expectRefusal = async (changed, code) => {
        expect(await judge(scratchFile('changed.tar.gz', await tarball(changed)))).toMatchObject({
          verdict: 'invalid',
          issues: expect.arrayContaining([code]),
        });
      };
      for (const { path: name } of JSON.parse(files['manifest.json']).files) {
        const { [name]: bytes, ...others } = files;
        const flipped = Buffer.from(bytes.length > 0 ? bytes : 'x');
        flipped[position % flipped.length] ^= 1;
        await expectRefusal({ ...others, [name]: flipped }, 'file_digest_mismatch');
        await expectRefusal(others, 'file_missing');
        await expectRefusal({ ...files, [`${name}.orig`]: bytes }, 'file_unlisted');
      }
    }),
    { numRuns: 25 },
  );
});

test.for(['a: !!str 1\n', 'a: &a {b: 1}\nc:\n  <<: *a\n', `${'k'.repeat(129)}: 1\n`])(
  'a recipe with no safe canonical form is refused: %j',
  (text) => {
    expect(attempt(() => canonicalRecipe(Buffer.from(text))).code).toBe('input_invalid');
  },
);
