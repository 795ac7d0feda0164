import type { Agent, ClientRequest } from 'node:http';
import type { RequestOptions } from 'node:https';
import { isIP, type Socket } from 'node:net';
import type { HttpsProxyAgent as ProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';

type ConnectOptions = Parameters<ProxyAgent<string>['connect']>[1];

/** Routes through the proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` name for a URL. */
export class Tunnels {
  readonly #byOrigin = new Map<string, Promise<RequestOptions> | undefined>();
  /** The requests that wait for the proxy's answer to `CONNECT`. */
  readonly #connecting = new WeakMap<ClientRequest, AbortController>();

  to(url: URL): Promise<RequestOptions> | undefined {
    if (!this.#byOrigin.has(url.origin)) {
      const proxy = getProxyForUrl(url.href);
      this.#byOrigin.set(url.origin, proxy ? this.#optionsFor(url, proxy) : undefined);
    }
    return this.#byOrigin.get(url.origin);
  }

  /** Until the proxy answers, the socket is out of the request's reach, and would keep the process alive. */
  abandon(request: ClientRequest): void {
    this.#connecting.get(request)?.abort();
  }

  async #optionsFor({ hostname }: URL, proxy: string): Promise<RequestOptions> {
    const [agent, tls] = await Promise.all([this.#agentFor(proxy), import('node:tls')]);
    const address = hostname.replace(/^\[|\]$/g, '');
    if (!isIP(address)) return { agent };
    // The agent forgets a host that is an IP address, and Node would check the certificate against `localhost`.
    return { agent, checkServerIdentity: (_host, certificate) => tls.checkServerIdentity(address, certificate) };
  }

  async #agentFor(proxy: string): Promise<Agent> {
    const { HttpsProxyAgent } = await import('./lazy/proxy.ts');
    const connecting = this.#connecting;
    // The library gives one signal to all of an agent's sockets, so each socket is opened by an agent of its own.
    class Pool extends HttpsProxyAgent<string> {
      override async connect(request: ClientRequest, options: ConnectOptions): Promise<Socket> {
        const controller = new AbortController();
        connecting.set(request, controller);
        try {
          return await new HttpsProxyAgent(proxy, { keepAlive: true, signal: controller.signal }).connect(
            request,
            options,
          );
        } finally {
          connecting.delete(request);
        }
      }
    }
    return new Pool(proxy, { keepAlive: true });
  }
}
