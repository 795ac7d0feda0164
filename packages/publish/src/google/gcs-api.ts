import { API_RESPONSE, collect, type Http, type HttpRequest, type HttpResponse } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import type { Credentials } from './credentials.ts';
import { isUnreachable, needsBillingProject } from './gcs-refusals.ts';
import { parseGoogleError, type GoogleError } from './google-error.ts';
import { RetryBudget } from './retry-budget.ts';

export interface Call {
  readonly method: 'GET' | 'POST' | 'DELETE';
  readonly bucket: string;
  /** What follows the bucket's name in the address. */
  readonly path: string;
  readonly query: Record<string, string | undefined>;
  readonly headers?: Record<string, string>;
  /** Called for each attempt. */
  readonly body?: () => HttpRequest['body'];
  /** Reads a successful response as a stream, so that `Answer.bytes` stays empty. Called for each attempt. */
  readonly consume?: (response: HttpResponse) => Promise<void>;
}

export interface Answer {
  readonly bytes: Buffer;
  /** Set unless the request succeeded. */
  readonly error: GoogleError | undefined;
  /** An earlier attempt failed, but may have taken effect. */
  readonly maybeApplied: boolean;
}

export type GcsApi = (call: Call) => Promise<Answer>;

/**
 * Authenticated, retried calls to the JSON API. The SDK's `File` is not used: its uploads have a fixed multipart
 * boundary that a report could contain. Its transport needs a `fetch`, with which a large upload takes twice the memory.
 */
export function gcsApi(endpoint: string, credentials: Credentials, http: Http, options: ConnectionOptions): GcsApi {
  // Reads can go on working while writes fail, and must not hide that outage.
  const [reads, writes] = [new RetryBudget(options['retry-for']), new RetryBudget(options['retry-for'])];
  const requesterPays = new Set<string>();

  async function send(call: Call, userProject: string | undefined): Promise<Omit<Answer, 'maybeApplied'>> {
    const { method, bucket, path, query, headers, body, consume } = call;
    const url = new URL(`${endpoint}${body ? '/upload' : ''}/storage/v1/b/${bucket}${path}`);
    for (const [name, value] of Object.entries({ ...query, userProject }))
      if (value !== undefined) url.searchParams.set(name, value);
    const authorization = await credentials.headers();
    const response = await http.request(url, {
      method,
      headers: { ...headers, ...Object.fromEntries(authorization) },
      body: body?.(),
    });
    const { status } = response;
    if (status === 200 && consume) {
      await consume(response);
      return { bytes: Buffer.of(), error: undefined };
    }
    const bytes = await collect(response.body, API_RESPONSE, url.host);
    if (status === 401) credentials.discard(authorization);
    return { bytes, error: status === 200 || status === 204 ? undefined : parseGoogleError(status, bytes) };
  }

  /** Naming a project bills it and takes a further permission, so that is done only for a bucket that asks for one. */
  async function sendBilled(call: Call): Promise<Omit<Answer, 'maybeApplied'>> {
    const project = options['project-id'];
    if (requesterPays.has(call.bucket)) return send(call, project);
    const answer = await send(call, undefined);
    if (project === undefined || !answer.error || !needsBillingProject(answer.error)) return answer;
    requesterPays.add(call.bucket);
    return send(call, project);
  }

  return async (call) => {
    try {
      return await (call.method === 'GET' ? reads : writes).run(async (failures) => {
        const first = await sendBilled(call);
        return {
          ...(first.error?.status === 401 ? await sendBilled(call) : first),
          maybeApplied: failures.some(({ status = 500 }) => status >= 500),
        };
      });
    } catch (error) {
      throw isUnreachable(error) ? error.toProblem('storage_unavailable', 'storage') : error;
    }
  };
}
