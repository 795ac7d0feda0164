import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { credentialSource } from './credentials.ts';

test.for([
  [['https://ghcr.io/v1/', 'ghcr.io'], 'ghcr.io'],
  [['ghcr.io', 'ghcr.io/acme', 'ghcr.io/acme/evidence'], 'ghcr.io/acme/evidence'],
  [['ghcr.io/acme/other', 'ghcr.io/ac', 'ghcr.io/ACME'], 'ghcr.io/ACME'],
  [['ghcr.io/other', 'https://ghcr.io'], 'https://ghcr.io'],
  [['ghcr.io/other', 'quay.io'], undefined],
  [['empty ghcr.io', 'empty ghcr.io/acme', 'https://ghcr.io/v2/'], 'https://ghcr.io/v2/'],
])("of Docker's logins %j, %s is used, in either order", async ([keys, chosen]) => {
  for (const ordered of [keys, keys.toReversed()]) {
    const entries = ordered.map((key) =>
      key.startsWith('empty ') ? [key.slice(6), {}] : [key, { identitytoken: key }],
    );
    const env = { DOCKER_CONFIG: scratch({ 'config.json': JSON.stringify({ auths: Object.fromEntries(entries) }) }) };
    const { credential } = await credentialSource([], undefined, { env, mask: () => undefined })({
      registry: 'ghcr.io',
      repository: 'acme/evidence',
    });
    expect(credential?.identityToken).toBe(chosen);
  }
});
