// Rules that hold for every pin. The cases come from the table of pins, so a new pin is tested without a new test.
import { DEPLOYMENT_PINS, POLICY_OPTIONS, SIGNER_PINS } from '@evidence-ingest/options';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ingest, verify } from '../support/run.ts';
import { createWorld } from '../support/world.ts';

const { flags, publish } = await createWorld();

/** Two unrelated signers, whose certificates are as alike as two owners on GitHub can make them. */
const [stranger, other] = ['example-stranger', 'example-other'].map((owner) => ({
  issuer: SIGNERS.stranger.issuer,
  identity: `https://github.com/${owner}/lab/.github/workflows/evidence.yaml@refs/heads/main`,
  source: {
    repository: `https://github.com/${owner}/lab`,
    ref: 'refs/heads/main',
    commit: 'a'.repeat(40),
    trigger: 'push',
    runner: 'github-hosted',
  },
}));
const bundle = await publish({ signer: stranger });

test('every option named expected-* is in the table of pins', ({ expect }) => {
  const names = Object.keys(POLICY_OPTIONS).filter((name) => name.startsWith('expected-'));
  expect(names).toEqual(Object.keys(SIGNER_PINS));
});

test('the issuer is the only identifying pin that two unrelated signers can both meet', ({ expect }) => {
  const pins = Object.entries({ ...SIGNER_PINS, ...DEPLOYMENT_PINS });
  const identifying = pins.filter(([, pin]) => pin.identifiesSigner);
  const shared = identifying.filter(([, pin]) => pin.actualValue(stranger) === pin.actualValue(other));
  expect(shared.map(([name]) => name)).toEqual(['expected-issuer']);
});

describe.concurrent.for(Object.entries(SIGNER_PINS))('%s', ([name, pin]) => {
  const value = pin.actualValue(stranger);
  const met = { ...flags, [name]: value };

  test("admits a stranger's bundle only if the pin identifies the signer", async ({ expect }) => {
    const { issues, result } = await ingest([bundle.reference], met);
    expect(issues).toEqual(pin.identifiesSigner ? [] : ['certificate_san_untrusted']);
    expect(result.policy.attributes[name]).toBe(value);
  });

  test('ends the warning of verify only if the pin identifies the signer', async ({ expect }) => {
    const { issues } = await verify(bundle.reference, met);
    expect(issues).toEqual(pin.identifiesSigner ? [] : ['signer_unpinned']);
  });

  test('refuses a signer with another value', async ({ expect }) => {
    const { issues, verdicts } = await verify(bundle.reference, { ...flags, [name]: value.slice(0, -1) });
    expect([issues, verdicts]).toEqual([[pin.code], ['invalid']]);
  });

  test('refuses an unsigned bundle', async ({ expect }) => {
    const unsigned = await publish({ signer: null });
    const { issues, verdicts } = await verify(unsigned.reference, met);
    expect([issues, verdicts]).toEqual([['signature_missing'], ['invalid']]);
  });
});
