// The bundle-verify vectors of sigstore/sigstore-conformance, which lie in ../shared.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, verify } from '../support/run.ts';
import { digest } from '../support/scratch.ts';

const VECTORS = path.join(ROOT, '../shared/sigstore-conformance');
const BEACON =
  'https://github.com/sigstore-conformance/extremely-dangerous-public-oidc-beacon/.github/workflows/extremely-dangerous-oidc-beacon.yml@refs/heads/main';
const names = fs
  .readdirSync(VECTORS, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

test('all 70 vectors are there', () => expect(names).toHaveLength(70));

describe.concurrent.for(['file', 'digest'])('with the artifact as a %s', (form) => {
  test.for(names)('%s', async (name, { expect }) => {
    const file = (base) => [path.join(VECTORS, name, base)].find((candidate) => fs.existsSync(candidate));
    const text = (base) => file(base) && fs.readFileSync(file(base), 'utf8').trim();
    const artifact = file('artifact') ?? path.join(VECTORS, 'a.txt');
    const signer = file('key.pub')
      ? { key: file('key.pub') }
      : {
          'expected-identity': text('identity') ?? BEACON,
          'expected-issuer': text('issuer') ?? 'https://token.actions.githubusercontent.com',
        };
    const root = { 'trust-root': file('trusted_root.json'), 'no-public-good': Boolean(file('trusted_root.json')) };
    const { status, issues } = await verify(file('bundle.sigstore.json'), {
      ...signer,
      ...root,
      artifact: form === 'file' ? artifact : digest(fs.readFileSync(artifact)),
    });
    expect({ status, refused: issues.length > 0, crashed: issues.includes('internal_error') }).toEqual({
      status: name.endsWith('_fail') ? 2 : 0,
      refused: name.endsWith('_fail'),
      crashed: false,
    });
  });
});
