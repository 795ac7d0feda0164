import { listAt, parseJsonLoosely, quote, stringAt } from '@evidence-ingest/evidence';

/** What a Google service said when it refused a request. */
export interface GoogleError {
  readonly status: number;
  /** Such as `conditionNotMet`, `invalid_grant` or `PERMISSION_DENIED`. */
  readonly reason: string | undefined;
  readonly message: string;
}

const MAX_MESSAGE_LENGTH = 1000;

/** Reads both of Google's envelopes, OAuth's and `{error: {code, message}}`. Any other body is taken as text. */
export function parseGoogleError(status: number, body: Buffer): GoogleError {
  const json = parseJsonLoosely(body);
  const [detail] = listAt(json, 'error', 'errors');
  return {
    status,
    reason: stringAt(json, 'error') ?? stringAt(detail, 'reason') ?? stringAt(json, 'error', 'status'),
    message: (
      stringAt(json, 'error_description') ??
      stringAt(json, 'error', 'message') ??
      stringAt(detail, 'message') ??
      body.toString('utf8', 0, MAX_MESSAGE_LENGTH)
    ).trim(),
  };
}

export function describeGoogleError({ status, reason, message }: GoogleError): string {
  return `HTTP ${status}${reason ? ` (${quote(reason)})` : ''}${message && `: ${quote(message, MAX_MESSAGE_LENGTH)}`}`;
}
