import { expect, test } from 'vitest';
import { addProxySchemes, proxyFor } from './proxy.ts';
import { NetworkError, TransientError } from './retry.ts';

const proxyOf = (target, env) => proxyFor(new URL(target), env)?.url.origin;

test.for([
  [{ HTTPS_PROXY: 'proxy.example:3128' }, 'http://proxy.example:3128'],
  [{ HTTPS_PROXY: ' 10.0.0.1:8080\n' }, 'http://10.0.0.1:8080'],
  [{ HTTPS_PROXY: 'me:secret@proxy.example' }, 'http://proxy.example'],
  [{ HTTPS_PROXY: '[::1]:3128' }, 'http://[::1]:3128'],
  [{ HTTPS_PROXY: 'https://proxy.example/' }, 'https://proxy.example'],
  [{ https_proxy: 'lower', HTTPS_PROXY: 'upper', ALL_PROXY: 'socks5://all' }, 'http://lower'],
  [{ https_proxy: '', ALL_PROXY: 'all' }, 'http://all'],
  [{ HTTP_PROXY: 'plain' }, undefined],
])('with %j, an https address goes through %s', ([env, expected]) => {
  expect(proxyOf('https://ghcr.io', env)).toBe(expected);
});

test.for([
  ['corp.example', 'corp.example', true],
  ['corp.example', 'registry.corp.example', true],
  ['corp.example', 'notcorp.example', false],
  ['.corp.example', 'a.b.corp.example', true],
  ['.corp.example', 'corp.example', false],
  ['*.corp.example', 'a.corp.example', true],
  ['other, CORP.example ,', 'corp.example', true],
  ['other corp.example', 'corp.example', true],
  ['other,*', '10.0.0.1', true],
  [',', 'ghcr.io', false],
  ['corp.example:443', 'a.corp.example', true],
  ['corp.example:443', 'a.corp.example:5000', false],
  ['10.0.0.0/8', '10.200.3.4:5000', true],
  ['10.0.0.0/8', '11.0.0.1', false],
  ['10.0.0.0/8', 'ten.example', false],
  ['10.0.0.0/33', '10.0.0.0', false],
  ['10.0.0.1:5000', '10.0.0.1:5000', true],
  ['0.0.1', '10.0.0.1', false],
  ['::1', '[0:0:0:0:0:0:0:1]', true],
  ['[::1]:5000', '[::1]:5000', true],
  ['[::1]:5000', '[::1]', false],
  ['fd00::/8', '[fd12::1]', true],
  ['fd00::/8', '10.0.0.1', false],
])('NO_PROXY=%s exempts %s: %s', ([list, host, isExempt]) => {
  expect(proxyOf(`https://${host}`, { HTTPS_PROXY: 'proxy', NO_PROXY: list }) === undefined).toBe(isExempt);
});

test.for(['socks5://me:secret@proxy:1080', 'socks5h://me:secret@proxy', 'ftp://me:secret@proxy', 'me:secret@pro xy'])(
  '%s is refused for good, without its password, unless the host is exempt',
  async (address) => {
    const error = await Promise.try(proxyOf, 'https://ghcr.io', { ALL_PROXY: address }).catch((thrown) => thrown);
    expect([error instanceof NetworkError, error instanceof TransientError]).toEqual([true, false]);
    expect(error.message).toContain('ALL_PROXY');
    expect(error.message + error.remedy).not.toContain('secret');
    expect(proxyOf('https://ghcr.io', { ALL_PROXY: address, NO_PROXY: 'ghcr.io' })).toBeUndefined();
  },
);

test('only a proxy address without a scheme is given one', () => {
  const env = { https_proxy: 'proxy:3128', HTTP_PROXY: 'https://proxy', ALL_PROXY: '', NO_PROXY: 'corp.example' };
  const before = { ...env };
  addProxySchemes(env);
  expect(env).toEqual({ ...before, https_proxy: 'http://proxy:3128' });
});
