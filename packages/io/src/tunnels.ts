import { setMaxListeners } from 'node:events';
import type { RequestOptions } from 'node:https';
import { isIP } from 'node:net';
import { getProxyForUrl } from 'proxy-from-env';

export interface Tunnel {
  readonly options: RequestOptions;
  /** For a proxy that never answered. Its socket is out of the request's reach, and would keep the process alive. */
  readonly abandon: () => void;
}

/** Routes through the proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` name for a URL. */
export class Tunnels {
  readonly #byOrigin = new Map<string, Promise<Tunnel> | undefined>();

  to(url: URL): Promise<Tunnel> | undefined {
    if (!this.#byOrigin.has(url.origin)) {
      const proxy = getProxyForUrl(url.href);
      this.#byOrigin.set(url.origin, proxy ? this.#open(url, proxy) : undefined);
    }
    return this.#byOrigin.get(url.origin);
  }

  async #open({ hostname, origin }: URL, proxy: string): Promise<Tunnel> {
    const [{ HttpsProxyAgent }, tls] = await Promise.all([import('./lazy/proxy.ts'), import('node:tls')]);
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    const options: RequestOptions = {
      agent: new HttpsProxyAgent(proxy, { keepAlive: true, signal: controller.signal }),
    };
    const address = hostname.replace(/^\[|\]$/g, '');
    // The agent forgets a host that is an IP address, and Node would check the certificate against `localhost`.
    if (isIP(address))
      options.checkServerIdentity = (_host, certificate) => tls.checkServerIdentity(address, certificate);
    const abandon = (): void => {
      if (!controller.signal.aborted) this.#byOrigin.delete(origin);
      controller.abort();
    };
    return { options, abandon };
  }
}
