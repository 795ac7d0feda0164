import { unescape } from 'node:querystring';
import type { Dispatcher } from 'undici';
import { proxyFor } from './proxy.ts';

/** The `Authorization` value for the `user:password@` in a URL, if it has one. */
export function loginOf({ username, password }: URL): string | undefined {
  if (username === '' && password === '') return undefined;
  return `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`;
}

/** Reaches each origin directly, or through the proxy that the environment names for it. */
export async function createDispatcher(timeout: number): Promise<Dispatcher> {
  const { Agent, Pool, ProxyAgent } = await import('./lazy/undici.ts');
  const timeouts = { connectTimeout: timeout, headersTimeout: timeout, bodyTimeout: timeout };
  const routeTo = (origin: string | URL): Dispatcher => {
    const proxy = proxyFor(new URL(origin))?.url;
    if (!proxy) return new Pool(origin, timeouts);
    return new ProxyAgent({
      ...timeouts,
      uri: proxy.origin,
      token: loginOf(proxy),
      proxyTls: { timeout },
      requestTls: { timeout },
      clientFactory: (address, options) => new Pool(address, { ...options, ...timeouts }),
    });
  };
  return new Agent({ factory: routeTo });
}
