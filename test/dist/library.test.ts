// The built library, as a program that imports it sees it.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { cli, entry, ROOT, must } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { createWorld } from '../support/world.ts';

const { EvidenceError, keySigner, pack, verify } = await import(pathToFileURL(entry('lib')).href);

async function published(content?) {
  const { flags, publish } = await createWorld();
  const options = { trustedRegistry: flags['trusted-registry'], trustRoot: flags['trust-root'], plainHttp: true };
  return { ...(await publish(content)), flags, options };
}

test("verify returns the CLI's report", async () => {
  const { reference, flags, options } = await published();
  const { identity } = SIGNERS.community;
  const report = await verify(reference, { ...options, expectedIdentity: identity, key: undefined, maxAge: '' });
  expect(report).toMatchObject({ exit: 0, results: [{ verdict: 'valid', signer: { identity } }] });
  const { stdout } = await cli(['verify', reference], { ...flags, 'expected-identity': identity, format: 'json' });
  expect(report).toEqual(JSON.parse(stdout));
});

test.for([
  ['file_digest_mismatch', { tamper: (files) => ({ ...files, 'snapshot.yaml': 'kind: Snapshoz\n' }) }, {}],
  ['certificate_san_untrusted', {}, { expectedIdentity: SIGNERS.partner.identity }],
  ['source_mismatch', {}, { expectedSourceRepository: 'https://github.com/acme/lab' }],
])('evidence that is refused with %s is a result, not an error', async ([code, content, pins]) => {
  const { reference, options } = await published(content);
  expect(await verify(reference, { ...options, ...pins })).toMatchObject({
    exit: 2,
    results: [{ succeeded: false, issues: expect.arrayContaining([code]) }],
  });
});

test('what pack signs verifies, with paths that start at cwd', async () => {
  const [cwd, key] = [scratch(), newKey()];
  const signer = keySigner(fs.readFileSync(key.privateFile, 'utf8'));
  await pack({ directory: path.join(ROOT, 'examples/run'), output: path.join(cwd, 'evidence.tar.gz'), signer });
  const { results } = await verify('evidence.tar.gz', { cwd, key: key.publicPem, insecureIgnoreTlog: true });
  expect(results).toMatchObject([{ verdict: 'valid', signer: { identity: key.identity } }]);
});

test.for([
  ['a misspelt pin', () => verify('a.tar.gz', { expectedIdentiy: 'x' }), 'input_invalid', 'expectedIdentiy'],
  ['a bad duration', () => verify('a.tar.gz', { maxAge: 'soon' }), 'input_invalid', 'maxAge'],
  ['an empty pin', () => verify('a.tar.gz', { expectedIdentity: ' ' }), 'input_invalid', 'expectedIdentity'],
  ['a pin that is null', () => verify('a.tar.gz', { expectedIssuer: null }), 'input_invalid', 'expectedIssuer'],
  ['no keys', () => verify('a.tar.gz', { key: [] }), 'input_invalid', 'empty'],
  ['an empty key', () => verify('a.tar.gz', { key: [newKey().publicPem, ''] }), 'input_invalid', 'empty'],
  ['a missing trusted root', () => verify('a.tar.gz', { trustRoot: 'none.json' }), 'trust_root_invalid', 'none.json'],
  [
    'packing an empty directory',
    () => pack({ directory: scratch(), output: path.join(scratch(), 'b.tar.gz') }),
    'file_missing',
    'recipe.yaml',
  ],
])('%s throws an EvidenceError', async ([, call, code, named]) => {
  const error = await call().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(EvidenceError);
  expect(error).toMatchObject({ code, message: expect.stringContaining(named), remedy: expect.any(String) });
});

test('verify works in a script that is given to node -e', async () => {
  const script = `import { verify } from ${JSON.stringify(entry('lib'))}; console.log((await verify('absent')).results[0].issues[0]);`;
  expect(await must(process.execPath, ['--input-type=module', '-e', script])).toBe('input_invalid');
});
