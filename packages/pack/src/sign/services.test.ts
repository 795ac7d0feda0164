import { attempt } from '@evidence-ingest/evidence';
import { expect, test } from 'vitest';
import { service, signingConfig } from '../../../../test/support/packing.ts';
import { keylessSigner } from '../signers.ts';
import { chooseServices } from './services.ts';

const log = (name, version, operator, validFor = {}) =>
  service(`https://${name}.test`, version, { operator, validFor: { start: '2020-01-01T00:00:00Z', ...validFor } });
const LOGS = [
  log('v1', 1, 'c'),
  log('v3', 3, 'a'),
  log('future', 2, 'a', { start: '2099-01-01T00:00:00Z' }),
  log('ended', 2, 'd', { end: '2021-01-01T00:00:00Z' }),
  log('older', 2, 'a'),
  log('other', 2, 'b'),
  log('newer', 2, 'a', { start: '2025-01-01T00:00:00Z' }),
];

test.for([
  [{ selector: 'ANY' }, ['newer']],
  [{ selector: 'ALL' }, ['newer', 'other']],
  [{ selector: 'EXACT', count: 2 }, ['newer', 'other']],
])('%j selects the logs %j', ([rekorTlogConfig, names]) => {
  const { logs } = chooseServices({ signingConfig: signingConfig({ rekorTlogUrls: LOGS, rekorTlogConfig }) });
  expect(logs).toMatchObject(names.map((name) => ({ url: `https://${name}.test`, version: 2 })));
});

const whole = { caUrls: [service('https://ca.test')], rekorTlogUrls: LOGS, tsaUrls: [service('https://tsa.test')] };

test.for([
  [{ mediaType: 'application/vnd.dev.sigstore.trustedroot+json;version=0.1' }, {}, 'mediaType'],
  [{ rekorTlogConfig: { selector: 'EXACT', count: 3 } }, {}, 'count of at most 2'],
  [{ rekorTlogUrls: LOGS.slice(1, 4) }, {}, 'valid now'],
  [{ tsaUrls: [] }, {}, 'timestamp authority'],
  [{ caUrls: [] }, {}, 'certificate authority'],
  [{ caUrls: [service('ca.test')] }, {}, 'URL'],
  [{}, { rekorUrl: 'https://log.test' }, 'both'],
])('a signing config with %j and %j is refused', ([change, more, words]) => {
  expect(
    attempt(() => keylessSigner({ signingConfig: signingConfig({ ...whole, ...change }), ...more })),
  ).toMatchObject({
    code: 'input_invalid',
    message: expect.stringContaining(words),
  });
});
