import { Http, type Host } from '@evidence-ingest/io';
import type { PublishOptions } from '@evidence-ingest/options';
import { googleCredentials, NO_CREDENTIALS } from './credentials.ts';
import { gcsApi, type GcsApi } from './gcs-api.ts';

export async function connectGcs(options: PublishOptions, host: Host): Promise<GcsApi> {
  const endpoint = options['api-endpoint'] ?? 'https://storage.googleapis.com';
  const http = new Http(options.timeout);
  const credentials = endpoint.startsWith('http://') ? NO_CREDENTIALS : googleCredentials(options, http, host);
  // Get a token now, so that a refusal is reported once and not for each run.
  await credentials.headers();
  return gcsApi(endpoint, credentials, http, options);
}
