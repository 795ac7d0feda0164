import { expect, test } from 'vitest';
import { encode, refusalOf } from '../../../../test/support/in-process.ts';
import { parsePublicKeys } from './keys.ts';
import { parseRootDocument } from './root-document.ts';

test('a PEM block that holds no key is refused', async () => {
  const text = '-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----\n';
  expect(await refusalOf(() => parsePublicKeys(text, 'key'))).toBe('input_invalid');
});

test.for([
  [{ start: '2020-01-01T00:00:00Z', end: '2021-01-01T00:00:00Z' }, undefined],
  [{ start: '2020-01-01T00:00:00Z', end: 'soon' }, 'trust_root_invalid'],
  [{ end: '2021-01-01T00:00:00Z' }, 'trust_root_invalid'],
])('an authority that is valid for %j gives %s', async ([validFor, code]) => {
  const mediaType = 'application/vnd.dev.sigstore.trustedroot+json;version=0.1';
  const root = encode({ mediaType, certificateAuthorities: [{ validFor }] });
  expect(await refusalOf(() => parseRootDocument(root, 'root.json'))).toBe(code);
});
